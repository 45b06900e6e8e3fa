// The share of the remaining time that each part of `auto` takes, as measured on real cubes. They
// serve only to make the progress move evenly.
#pragma once

namespace frhd::effort {

constexpr double kLoad = 0.07;
constexpr double kScreen = 0.045;    // Each of its two halves.
constexpr double kIteration = 0.18;  // Of Learn, if the sample is the whole block.
constexpr double kProject = 0.07;
constexpr double kFaults = 0.27;
constexpr double kScatters = 0.14;
constexpr double kLikelihood = 0.28;
constexpr double kCosines = 0.22;
constexpr double kGroups = 0.35;
constexpr double kUncertainty = 0.3;
constexpr double kFeatures = 0.55;
constexpr double kReconstruct = 0.5;

}  // namespace frhd::effort
