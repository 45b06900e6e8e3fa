// The search of the residual for what chance cannot explain: a scan statistic over sizes, thin
// lines and spectral widths.
#pragma once

#include <cmath>
#include <vector>

#include "auto/residual/probes.h"
#include "base/cube.h"
#include "frhd/window.h"

namespace frhd {

struct Area {
  Span rows;
  Span columns;
};

// A place where a probe's response peaks above its threshold.
struct Seed {
  float deviations() const { return std::abs(response) / clutter; }

  Eigen::Index row;
  Eigen::Index column;
  Eigen::Index band;
  size_t stencil;
  size_t width;
  float response;  // In deviations of the noise,
  float clutter;   // and the deviation that it has in the whole area, in those.
  float threshold;
};

// The response of one probe, in deviations of the noise.
float Response(const Cube& scores, const Probes& probes, const Seed& seed);

// How much proof a feature needs.
struct Caution {
  // For each band, the result's error over the noise's variance. A chance find brings noise back,
  // so the smaller that is, the fewer can be afforded.
  Eigen::ArrayXf error_share;
  float strength = 1;  // Scales the thresholds.
};

// The seeds in an area, in the windows of one width round these bands.
std::vector<Seed> Scan(const Cube& scores, const Probes& probes, const Area& area, size_t width,
                       const std::vector<Eigen::Index>& bands, const Caution& caution);

}  // namespace frhd
