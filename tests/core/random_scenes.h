// Scenes and faults of many kinds, each drawn from a seed.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>
#include <string>
#include <vector>

#include "core/auto_testing.h"

namespace frhd {

struct Trial {
  std::string description;
  Cube truth;
  Cube measured;
};

class TrialMaker {
 public:
  explicit TrialMaker(unsigned seed) : seed_(seed), random_(seed) {}

  Trial Make() {
    const size_t largest = Chance(0.4) ? 16 : 56;
    shape_ = {Whole(4, largest), Whole(4, largest), Chance(0.25) ? Whole(3, 11) : Whole(12, 64)};
    description_ = std::to_string(shape_.rows) + "x" + std::to_string(shape_.columns) + "x" +
                   std::to_string(shape_.bands);
    Cube truth = MakeCube(shape_, [](size_t, size_t, size_t) { return 0.15; });
    for (size_t material = Whole(1, 4); material > 0; --material) {
      const Map map = RandomMap();
      const std::vector<double> spectrum = RandomSpectrum();
      truth =
          Plus(truth, MakeCube(shape_, [&](size_t row, size_t column, size_t band) {
                 return map(static_cast<double>(row), static_cast<double>(column)) * spectrum[band];
               }));
    }
    Cube measured = WithFault(WithNoise(truth));
    return {description_, std::move(truth), std::move(measured)};
  }

 private:
  using Map = std::function<double(double row, double column)>;

  double Real(double low, double high) {
    return std::uniform_real_distribution(low, high)(random_);
  }
  double Scale(double low, double high) { return std::exp(Real(std::log(low), std::log(high))); }
  size_t Whole(size_t low, size_t high) {
    return std::uniform_int_distribution(low, high)(random_);
  }
  bool Chance(double chance) { return Real(0, 1) < chance; }
  double Normal() { return normal_(random_); }

  template <typename T>
  T Named(const char* name, T value) {
    description_ += std::string(" ") + name;
    return value;
  }

  Map RandomMap() {
    const double angle = Chance(0.6) ? 1.5707963 * static_cast<double>(Whole(0, 1)) : Real(0, 3.14);
    const auto across = [angle](double row, double column) {
      return 100.01 + column * std::cos(angle) + row * std::sin(angle);
    };
    const size_t salt = Whole(0, 1 << 20);
    const auto cell = [salt](double a, double b) {
      return Draw(static_cast<size_t>(a), static_cast<size_t>(b), salt);
    };
    const double size = Real(3, 12), phase = Real(0, 6), side = static_cast<double>(Whole(1, 3));
    switch (Whole(0, 5)) {
      case 0:
        return Named<Map>("smooth", [=](double row, double column) {
          return 0.5 + 0.5 * std::sin(row / size + phase + 2 * std::sin(column / (15 - size)));
        });
      case 1:
        return Named<Map>("sparse", [=](double row, double column) {
          return cell(row / side, column / side) < 0.015 ? phase / 2 : 0;
        });
      case 2:
        return Named<Map>("periodic", [=](double row, double column) {
          return std::fmod(across(row, column), std::round(size)) < size / 2 ? 1 : 0;
        });
      case 3:
        return Named<Map>(
            "blocky", [=](double row, double column) { return cell(row / size, column / size); });
      case 4:
        return Named<Map>("layered", [=](double row, double column) {
          return cell(across(row, column) / (side + 1), 0) < 0.3 ? 1 : 0;
        });
      default:
        return Named<Map>("rough", cell);
    }
  }

  // A slope with a few peaks, which are wider than a cosmic ray.
  std::vector<double> RandomSpectrum() {
    const auto bands = static_cast<double>(shape_.bands);
    const double first = Real(0, 0.3), last = Real(0, 0.3);
    std::vector<double> spectrum(shape_.bands);
    for (size_t peak = 0; peak < 3; ++peak) {
      const double centre = Real(0, bands), width = Real(1.5, 2 + bands / 6), height = Real(0, 0.3);
      for (size_t band = 0; band < shape_.bands; ++band) {
        const auto at = static_cast<double>(band);
        spectrum[band] += (first + (last - first) * at / bands) / 3 +
                          height * std::exp(-std::pow((at - centre) / width, 2) / 2);
      }
    }
    return spectrum;
  }

  Cube Mapped(const Cube& cube,
              const std::function<double(double, size_t, size_t, size_t)>& change) const {
    return MakeCube(shape_, [&](size_t row, size_t column, size_t band) {
      return change(cube.at(row, column, band), row, column, band);
    });
  }

  Cube WithNoise(const Cube& truth) {
    const double sigma = Scale(0.003, 0.1), photons = Scale(1, 1000), step = sigma * Real(0.5, 2);
    switch (Whole(0, 4)) {
      case 0:
        return Named("noiseless",
                     Mapped(truth, [&](double x, auto...) { return x + sigma / 300 * Normal(); }));
      case 1:
        return Named("photons", Mapped(truth, [&](double x, auto...) {
                       return std::poisson_distribution(photons * x)(random_) / photons;
                     }));
      case 2:
        return Named("rounded", Mapped(truth, [&](double x, auto...) {
                       return step * std::round((x + sigma * Normal()) / step);
                     }));
      default:
        return Named("normal",
                     Mapped(truth, [&](double x, auto...) { return x + sigma * Normal(); }));
    }
  }

  Cube WithFault(Cube noisy) {
    const double share = Scale(0.01, 0.2), size = Scale(0.02, 0.3);
    const bool along_rows = Chance(0.3), everywhere = Chance(0.3);
    const auto of_line = [&](size_t row, size_t column, size_t band, size_t kind) {
      return Draw(along_rows ? row : column, band, 2 * seed_ + kind);
    };
    switch (Whole(0, 6)) {
      case 0:
        return Named("stripes", Mapped(noisy, [&](double x, auto... at) {
                       return x + (everywhere || of_line(at..., 0) < share
                                       ? size * (2 * of_line(at..., 1) - 1)
                                       : 0);
                     }));
      case 1:
        return Named("dead", Mapped(noisy, [&](double x, auto... at) {
                       return of_line(at..., 0) < share ? 0 : x;
                     }));
      case 2:
        return Named("impulses", Mapped(noisy, [&](double x, auto...) {
                       return Chance(share) ? Real(0, 1) : x;
                     }));
      case 3:
        return Named("rays", Mapped(noisy, [&](double x, auto...) {
                       return x + (Chance(share / 50) ? Scale(1, 100) : 0);
                     }));
      default:
        return noisy;
    }
  }

  const size_t seed_;
  std::mt19937 random_;
  std::normal_distribution<double> normal_;
  Shape shape_;
  std::string description_;
};

}  // namespace frhd
