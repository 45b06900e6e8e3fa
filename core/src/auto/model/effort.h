// The share of the remaining time that each part of `auto` takes, as measured on real cubes. They
// serve only to make the progress move evenly.
#pragma once

namespace frhd::effort {

constexpr double kLoad = 0.08;
constexpr double kScreen = 0.05;     // Each of its two halves.
constexpr double kIteration = 0.18;  // Of Learn, if the sample is the whole block.
constexpr double kProject = 0.07;
constexpr double kFaults = 0.25;
constexpr double kScatters = 0.09;
constexpr double kLikelihood = 0.15;
constexpr double kCosines = 0.14;
constexpr double kGroups = 0.7;
constexpr double kReconstruct = 0.4;

}  // namespace frhd::effort
