// The spectra that the user wants kept.
#pragma once

#include <Eigen/Core>

#include "auto/model/hints.h"
#include "auto/model/noise.h"

namespace frhd {

// Nothing is removed along them, so the result's amplitude of each is the input's. That holds for
// a plain matched filter in the input's units, and for one that is weighted by the noise.
class KeptSpectra {
 public:
  KeptSpectra(const Hints& hints, const NoiseModel& noise);

  bool empty() const { return directions_.cols() == 0; }
  // Orthonormal columns, in deviations of each band's usual noise.
  const Eigen::MatrixXf& directions() const { return directions_; }

  // The part to put back of what would be `removed`, by least squares on the samples whose weight
  // is 1 and not 0. All three are pixels × bands.
  Eigen::ArrayXXf PartOf(const Eigen::ArrayXXf& removed, const Eigen::ArrayXXf& weights) const;

 private:
  Eigen::ArrayXf deviations_;
  Eigen::MatrixXf directions_;
};

}  // namespace frhd
