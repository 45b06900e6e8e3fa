// An endless river valley, seen from above: fields, woods, a road and its villages.
#pragma once

#include "lab/materials.h"

namespace frhd::lab {

// How much light each material gives back at a point. The square from 0 to 1 has all of them.
PerMaterial LandscapeAt(double x, double y);

}  // namespace frhd::lab
