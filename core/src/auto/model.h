// What `auto` learns about a whole cube, apart from any one pixel. docs/auto.md has the method.
//
//   sample = (1 + gain) · (mean + basis · coefficients + noise) + offset,  or else an impulse
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "base/statistics.h"

namespace frhd {

// Float32 sums resolve no less noise than this, in a band of about 0..1.
constexpr float kLeastVariance = 1e-8F;

// The spectra that the scene is made of.
struct Subspace {
  Eigen::VectorXf mean;
  Eigen::VectorXf scale;       // Each band's noise, with what its faults add: a deviation.
  Eigen::MatrixXf directions;  // Bands × rank: orthonormal, in units of `scale`.
  Scatter scatter;             // What they were found from.

  size_t rank() const { return directions.cols(); }
  Eigen::MatrixXf Basis() const { return scale.asDiagonal() * directions; }
};

// A value at which a band is clipped. A sample there is either beyond it, or stuck.
struct Limit {
  float value;
  float stuck_share = 0;   // Of the band's samples.
  bool scattered = false;  // Whether its samples lie about like impulses.
};

struct BandNoise {
  // The variance is a line through (level, variance), which never falls below a share of that.
  static constexpr float kFloor = 0.1F;
  float variance = 1;
  float level = 0;
  float slope = 0;

  float impulse_share = 0.1F;
  // The information in a sample, over what it would be if no sample could be an impulse.
  float efficiency = 1;
  Limit low{-HUGE_VALF};
  Limit high{HUGE_VALF};

  float VarianceAt(float signal) const {
    return std::max(variance + slope * (signal - level), kFloor * variance);
  }
};

// The error of each detector element: arrays of bands × columns.
struct LineErrors {
  Eigen::ArrayXXf offset;
  Eigen::ArrayXXf gain;
  Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic> striped;
  Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic>
      common;                                               // With a stripe that many bands share.
  Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic> dead;  // In whole or in part.
  bool known = false;  // From the whole length of the lines, so a tile keeps the offsets and gains.
  // For each band with stripes in another direction: their angle from the columns, in radians.
  std::vector<std::optional<double>> oblique;

  LineErrors(Eigen::Index bands, Eigen::Index columns)
      : offset(Eigen::ArrayXXf::Zero(bands, columns)),
        gain(offset),
        striped(offset != 0),
        common(striped),
        dead(striped),
        oblique(bands) {}
};

struct Model {
  Model(Eigen::Index bands, Eigen::Index columns) : noise(bands), lines(bands, columns) {}
  Subspace subspace;
  std::vector<BandNoise> noise;
  LineErrors lines;
};

}  // namespace frhd
