#include "lab/materials.h"

#include <cmath>

namespace frhd::lab {

PerMaterial Reflectances(double nanometres) {
  const auto peak = [&](double centre, double width) {
    return std::exp(-0.5 * std::pow((nanometres - centre) / width, 2));
  };
  const auto rise = [&](double centre, double width) {
    return 1 / (1 + std::exp((centre - nanometres) / width));
  };
  const auto moist = [&](double water) {
    return std::exp(-water * (0.08 * peak(970, 30) + 0.15 * peak(1200, 45) + 0.9 * peak(1450, 65) +
                              1.4 * peak(1940, 80) + 0.45 * rise(1400, 40) + 0.5 * rise(1900, 40) +
                              0.9 * rise(2420, 60)));
  };
  const auto curve = [&](int material) {
    switch (material) {
      case kWater:
        return 0.03 + (0.2 + 0.22 * peak(490, 70)) * (1 - rise(640, 45));
      case kForest:
        return (0.07 + 0.17 * peak(550, 35) + 0.55 * rise(722, 14)) * moist(1.3);
      case kGrass:
        return (0.14 + 0.3 * peak(555, 45) + 0.72 * rise(712, 16)) * moist(0.8);
      case kStraw:
        return (0.2 + 0.5 * rise(530, 35) + 0.15 * rise(800, 90) - 0.22 * peak(2100, 70)) *
               moist(0.25);
      case kSoil:
        return (0.13 + 0.3 * rise(590, 60) + 0.3 * rise(1150, 200) - 0.16 * peak(2200, 28)) *
               moist(0.12);
      case kSand:
        return 0.42 + 0.38 * rise(520, 70) + 0.1 * rise(1300, 250) - 0.25 * peak(2335, 35);
      case kAsphalt:
        return 0.2 + 0.12 * rise(1200, 400) - 0.05 * peak(1730, 25);
      case kRoofTile:
        return 0.16 + 0.6 * rise(590, 20) - 0.22 * peak(880, 90) + 0.1 * rise(1250, 100);
      case kBluePaint:
        return 0.14 + 0.6 * peak(460, 50) + 0.5 * rise(820, 40) - 0.35 * peak(1400, 180);
      default:
        return 1 - 0.01 * rise(1500, 300);
    }
  };
  PerMaterial values{};
  for (int material = 0; material < kMaterials; ++material) {
    values[material] = static_cast<float>(curve(material));
  }
  return values;
}

}  // namespace frhd::lab
