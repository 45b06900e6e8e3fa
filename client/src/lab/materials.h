// What the synthetic scene is made of.
#pragma once

#include <array>

namespace frhd::lab {

enum Material {
  kWater,
  kForest,
  kGrass,
  kStraw,
  kSoil,
  kSand,
  kAsphalt,
  kRoofTile,
  kBluePaint,
  kWhitePanel,
  kMaterials,
};

using PerMaterial = std::array<float, kMaterials>;

// Invented curves from 0 to 1 with the features of the real ones: chlorophyll's red edge, and the
// absorption of water, iron and clay.
PerMaterial Reflectances(double nanometres);

}  // namespace frhd::lab
