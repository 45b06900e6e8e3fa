// A scene, and kinds of noise for it, for the tests of the method `auto`.
#pragma once

#include <functional>
#include <numbers>

#include "core/testing.h"
#include "math/windows.h"

namespace frhd {

constexpr Shape kLandscape{72, 80, 40};
constexpr double kSigma = 0.03;

// Four smooth spectra, mixed by waves and discs that line up with no axis.
inline Cube Landscape(const Shape& shape = kLandscape) {
  return MakeCube(shape, [&](size_t row, size_t column, size_t band) {
    const auto y = static_cast<double>(row);
    const auto x = static_cast<double>(column);
    const double along = (static_cast<double>(band) + 0.5) / static_cast<double>(shape.bands);
    const double discs =
        std::sin(0.21 * x + 0.09 * y) * std::sin(0.17 * y - 0.06 * x) > 0.3 ? 1 : 0;
    return 0.4 + 0.15 * std::sin(0.11 * x + 2 * std::sin(0.13 * y)) * (1 - 0.5 * along) +
           0.25 * discs * (0.6 + 0.4 * std::sin(7 * along)) +
           0.1 * std::cos(0.15 * std::hypot(x - 20, y - 50)) * std::cos(4 * along) +
           0.04 * std::sin(0.3 * y + 0.004 * x * x) * std::sin(11 * along);
  });
}

struct Site {
  size_t row;
  size_t column;
  size_t band;
  double clean;
  double noisy;
};

// A number from 0 to 1 that depends on its arguments alone.
inline double Draw(size_t a, size_t b, size_t c = 0) {
  uint64_t bits = (a * 1000003 + b) * 1000033 + c + 1;
  for (int round = 0; round < 3; ++round) bits = (bits ^ (bits >> 31)) * 0x9E3779B97F4A7C15;
  return static_cast<double>(bits >> 11) / static_cast<double>(uint64_t{1} << 53);
}

// The landscape with Gaussian noise, and then a fault.
inline Cube Faulty(const std::function<double(const Site&)>& fault) {
  const Cube clean = Landscape();
  const Cube noisy = Spoil(clean, kSigma, 0, 1);
  return MakeCube(kLandscape, [&](size_t row, size_t column, size_t band) {
    return fault({row, column, band, clean.at(row, column, band), noisy.at(row, column, band)});
  });
}

inline Cube Faultless() {
  return Faulty([](const Site& site) { return site.noisy; });
}

// The error with a fault, over that with the Gaussian noise alone.
inline double Harm(const Restored& restored) {
  static const double faultless = Rms(Restore({}, Faultless()).cube, Landscape());
  return Rms(restored.cube, Landscape()) / faultless;
}

template <typename T>
double MeanOf(const Summary& summary, T BandSummary::*field) {
  double sum = 0;
  for (const BandSummary& band : summary.bands) sum += band.*field;
  return sum / static_cast<double>(summary.bands.size());
}

// The share of `feature`, added to the landscape, that is in the result.
inline double Kept(const std::function<double(const Site&)>& feature) {
  const Eigen::ArrayXXd added = Unfold(Faulty(feature));
  const Restored restored =
      Restore({}, Faulty([&](const Site& s) { return s.noisy + feature(s); }));
  return ((Unfold(restored.cube) - Unfold(Landscape())).array() * added).sum() /
         added.square().sum();
}

inline Cube Plus(const Cube& a, const Cube& b) {
  return MakeCube(a.shape(), [&](size_t row, size_t column, size_t band) {
    return a.at(row, column, band) + b.at(row, column, band);
  });
}

// The kernels that noise was resampled with, and the deviation of what was added after that.
struct Resampling {
  std::vector<double> down{1};
  std::vector<double> across{1};
  std::vector<double> along{1};
  double floor = kSigma / 10;
};

inline const Resampling kBands{.along = {1, 2, 1}};
inline const Resampling kBoth{.down = {1, 1}, .across = {1, 1}, .along = {1, 2, 1}};

// Noise with a deviation of about kSigma.
inline Cube SharedNoise(const Shape& shape, const Resampling& kernels, unsigned seed = 1) {
  const Cube white =
      Spoil(Cube({shape.rows + kernels.down.size(), shape.columns + kernels.across.size(),
                  shape.bands + kernels.along.size()}),
            kSigma, 0, seed);
  const Cube resampled = MakeCube(shape, [&](size_t row, size_t column, size_t band) {
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < kernels.down.size(); ++i) {
      for (size_t j = 0; j < kernels.across.size(); ++j) {
        for (size_t k = 0; k < kernels.along.size(); ++k) {
          const double weight = kernels.down[i] * kernels.across[j] * kernels.along[k];
          sum += weight * white.at(row + i, column + j, band + k);
          squares += weight * weight;
        }
      }
    }
    return sum / std::sqrt(squares);
  });
  return Spoil(resampled, kernels.floor, 0, seed + 100);
}

// Photon counts, with `photons` at a signal of 1, and read noise in counts.
inline Cube Counts(const Cube& clean, double photons, double read_noise = 0) {
  std::mt19937 random(1);
  const Cube counts = MakeCube(clean.shape(), [&](size_t row, size_t column, size_t band) {
    return std::poisson_distribution(photons * clean.at(row, column, band))(random);
  });
  return Spoil(counts, read_noise, 0, 2);
}

// What a scanner reads whose detectors take the lines in turn. Their errors have a mean of zero.
inline double Scanned(double value, size_t line, size_t band, size_t detectors) {
  const auto error = [&](size_t kind) {
    return 0.08 * (Draw(line % detectors, band, kind) - Draw((line + 1) % detectors, band, kind));
  };
  return value * (1 + error(0)) + error(1);
}

}  // namespace frhd
