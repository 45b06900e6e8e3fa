#include "lab/landscape.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <optional>

namespace frhd::lab {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;

// A fixed random number from 0 to 1 for the unit cell round a point, and for each `purpose`.
double Lot(double x, double y, uint64_t purpose) {
  const auto cell = [](double at) { return static_cast<uint64_t>(std::llround(std::floor(at))); };
  uint64_t bits = purpose;
  for (const uint64_t part : {cell(x), cell(y), purpose}) {
    bits = (bits + part + 1) * 0x9E3779B97F4A7C15;
    bits ^= bits >> 29;
  }
  return static_cast<double>(bits >> 11) * 0x1p-53;
}

double Fraction(double value) { return value - std::floor(value); }

// Rises from 0 to 1 without a kink.
double Ease(double value) {
  const double t = std::clamp(value, 0.0, 1.0);
  return t * t * (3 - 2 * t);
}

// Smooth random hills from 0 to 1, about one unit wide, with smaller ones on them.
double Hills(double x, double y, uint64_t purpose) {
  const auto octave = [&](double u, double v) {
    const auto along = [&](double line) {
      return std::lerp(Lot(u, line, purpose), Lot(u + 1, line, purpose), Ease(Fraction(u)));
    };
    return std::lerp(along(v), along(v + 1), Ease(Fraction(v)));
  };
  return 0.7 * octave(x, y) + 0.3 * octave(2.1 * x + y + 7, 2.1 * y - x);
}

PerMaterial Pure(Material material, double light = 1) {
  PerMaterial shares{};
  shares[material] = static_cast<float>(light);
  return shares;
}

PerMaterial Blend(PerMaterial below, const PerMaterial& above, double cover) {
  for (int i = 0; i < kMaterials; ++i) {
    below[i] += static_cast<float>(std::clamp(cover, 0.0, 1.0)) * (above[i] - below[i]);
  }
  return below;
}

// Strips of land, cut into plots with hedges between them.
PerMaterial Farmland(double u, double v) {
  const double strip = v / 0.15;
  const double plot = u / (0.12 + 0.12 * Lot(0, strip, 1)) + Lot(0, strip, 2);
  if (Fraction(strip) < 0.06 || Fraction(plot) < 0.045) return Pure(kForest, 0.85);
  constexpr Material kCrops[] = {kGrass, kStraw, kGrass, kSoil, kStraw, kForest};
  const Material crop = kCrops[static_cast<int>(6 * Lot(plot, strip, 3))];
  const double furrows = std::sin(kTurn * 36 * (Lot(plot, strip, 4) < 0.5 ? u : v));
  const double cover = 0.55 + 0.3 * Lot(plot, strip, 5) + 0.25 * Hills(12 * u, 12 * v, 6) +
                       (Lot(plot, strip, 7) < 0.4 ? 0.16 * furrows : 0);
  return Blend(Pure(crop == kSoil ? kSand : kSoil), Pure(crop), cover);
}

// Gabled houses on both sides of the road, which is at v = 0, with the sun in the north-west.
std::optional<PerMaterial> House(double u, double v) {
  constexpr double kPlot = 0.065;
  const double i = u / kPlot;
  const double j = (std::abs(v) - 0.012) / kPlot;
  const double side = v < 0 ? -j - 9 : j;
  const bool in_village = j >= 0 && j < 2 && Fraction((std::floor(i) - 8.5) / 23) < 0.3;
  if (!in_village || Lot(i, side, 8) < 0.15) return std::nullopt;
  const double across = Fraction(i) - 0.5;
  const double down = (Fraction(j) - 0.5) * (v < 0 ? -1 : 1);
  const double half_width = 0.24 + 0.12 * Lot(i, side, 9);
  const auto covers = [&](double shift) {
    return std::abs(across - shift) < half_width && std::abs(down - shift) < 0.25;
  };
  const Material roof = Lot(i, side, 10) < 0.7 ? kRoofTile : kBluePaint;
  if (covers(0)) return Pure(roof, down < 0 ? 1 : 0.75);
  return Blend(Pure(kGrass, covers(0.1) ? 0.35 : 0.9), Pure(kSand), covers(0.1) ? 0 : 0.25);
}

}  // namespace

PerMaterial LandscapeAt(double x, double y) {
  // Calibration panels, a white and a black one, give every band nearly the full range.
  if (std::abs(y - 0.91) < 0.025 && std::abs(x - 0.87) < 0.05) {
    return x < 0.87 ? Pure(kWhitePanel) : Pure(kAsphalt, 0.02);
  }

  const double u = 0.97 * x + 0.24 * y;
  const double v = 0.97 * y - 0.24 * x - 0.17;
  const double to_road = Fraction(v / 1.2 + 0.5) * 1.2 - 0.6;
  if (std::abs(to_road) < 0.011) return Pure(kAsphalt);
  if (const std::optional<PerMaterial> house = House(u, to_road)) return *house;

  const double course =
      0.3 + 0.1 * std::sin(kTurn * 1.1 * y + 2.6) + 0.03 * std::sin(kTurn * 2.7 * y);
  const double to_river = std::abs(Fraction((x - course) / 1.5 + 0.5) - 0.5) * 1.5;
  const double to_bank = to_river - 0.015 - 0.04 * Hills(6 * x, 6 * y, 11);
  const double woods = Hills(3.3 * x, 3.3 * y, 12) + 0.3 * Ease(1 - to_bank / 0.1);
  const PerMaterial trees = Pure(kForest, 0.5 + 0.75 * Hills(42 * x, 42 * y, 13));
  PerMaterial land = Blend(Farmland(u, v), trees, (woods - 0.68) / 0.01);
  land = Blend(land, Pure(kSand), (0.02 * Hills(9 * x, 9 * y, 14) - to_bank) / 0.004);
  return Blend(land, Pure(kWater), 0.6 * Ease(-to_bank / 0.003) + 0.4 * Ease(-to_bank / 0.025));
}

}  // namespace frhd::lab
