// The faults of one block of a cube, whose stripes and dead lines run down the columns.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <optional>
#include <vector>

namespace frhd {

// Lines shorter than this cannot be told from the scene.
constexpr size_t kShortestLine = 8;
constexpr size_t kLengthOverWidth = 3;  // The least, for a few faulty lines side by side.

// How many neighbouring bands one cosmic ray may light up.
constexpr size_t kWidestRay = 4;
// A sample bears another out only if it departs from the scene by at least this share as much.
constexpr float kAlike = 0.1F;

// Bands are scaled to about 0..1. A sample further than this from the middle is wild.
constexpr float kMiddle = 0.5F;
constexpr float kWild = 1.5F;

// A value at which a band is clipped. A sample there is either beyond it, or stuck.
struct Limit {
  float value;
  float stuck_share = 0;   // Of the band's samples.
  bool scattered = false;  // Whether its samples lie about like impulses.
};

// What the histogram of a band shows.
struct BandRange {
  Limit low{-HUGE_VALF};
  Limit high{HUGE_VALF};
  float floor = -HUGE_VALF;  // Nothing is darker: the low limit, or a count of zero.
  float step = 0;            // Between the values, if they are a few whole counts.
  float largest = kWild;     // How far a sound sample may lie from the middle.
  size_t stuck = 0;          // How many samples were stuck at a value, and were set to NaN.
};

// Rows of one line that say nothing of the scene.
struct DeadRun {
  size_t column;
  size_t band;
  size_t top;
  size_t length;
};

// The error of each detector element: arrays of bands × columns.
struct LineErrors {
  using Flags = Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic>;

  Eigen::ArrayXXf offset;
  Eigen::ArrayXXf gain;
  Flags striped;
  Flags common;  // With a stripe that many bands share, or that repeats.
  Flags dead;    // In whole or in part.
  std::vector<DeadRun> dead_runs;
  bool known = false;  // From the whole length of the lines, so a tile keeps the offsets and gains.
  // For each band with stripes in another direction: their angle from the columns, in radians.
  std::vector<std::optional<double>> oblique;
  // After how many rows, and columns, stripes repeat. Zero if they do not.
  double row_period = 0;
  double column_period = 0;

  LineErrors(Eigen::Index bands, Eigen::Index columns)
      : offset(Eigen::ArrayXXf::Zero(bands, columns)),
        gain(offset),
        striped(offset != 0),
        common(striped),
        dead(striped),
        oblique(bands) {}
};

// Weighted sums for the regression of a line's held-out errors e on their predictions x.
struct LineMoments {
  float w = 0;
  float wx = 0;
  float wxx = 0;
  float we = 0;
  float wxe = 0;
  float wee = 0;
};

// Of the chances that the samples at a limit are stuck: their sum, and that of their squares, in a
// column for the low limit and one for the high.
using StuckSums = Eigen::Array<float, 2, 2, Eigen::DontAlign>;

// What the samples of one line say against their predictions.
struct LineTotals {
  LineMoments trusted;            // Weighted by precision.
  LineMoments all;                // Weighted by 1.
  float sound = 0;                // How many samples are trusted.
  float predicted = 0;            // The sum of the predictions, over the pixels that are present.
  float prediction_variance = 0;  // Its sum, weighted by precision.
  float autocovariance = 0;  // The sum of each trusted error, in deviations, times one lower down.
  StuckSums stuck = StuckSums::Zero();
};

}  // namespace frhd
