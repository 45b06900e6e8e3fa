// What the fit of the scene leaves of a block: all that would be removed from it.
#pragma once

#include <cstdint>
#include <utility>

#include "auto/model/evidence.h"
#include "frhd/input.h"

namespace frhd {

// A sample with any of these bits says nothing of the scene.
constexpr uint8_t kReplaced = repair::kImpulse | repair::kDeadLine | repair::kFilled;

struct Residual {
  // Each sample less its fit, in deviations of its noise. It is zero where there is no sample and,
  // once the impulses are judged, wherever a sample is replaced.
  Cube scores;
  // The bits of `repair`. Until the features are put back, kPutBack marks the outliers that stay.
  ByteCube repairs;
};

// Turns the evidence's samples and trust into the residual, in their own memory. Outliers that are
// not trusted are marked as impulses, and all gaps as filled.
Residual TakeResidual(const SceneFit& scene, const NoiseModel& noise, Evidence& evidence);

// Scores are in deviations of the noise, with its variance held between these. In a dark place one
// count would else be many deviations, and nothing would bound the tail of their sums. Where a band
// that is all but empty is bright, that bound would hide a loss of many counts.
std::pair<float, float> VarianceLimits(const BandNoise& noise);

// For each band, the largest skewness of its scores. It is zero unless the band counts photons.
Eigen::ArrayXf BandSkewness(const NoiseModel& noise);

// The normal score that is about as rare as this one is in noise of this skewness, by Bernstein's
// inequality.
inline float NormalScore(float score, float skewness) {
  return score / std::sqrt(1 + std::max(skewness * score, 0.0F) / 3);
}

}  // namespace frhd
