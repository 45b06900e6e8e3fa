// Tells stripes from scene in a profile: one band's error in each of a row of parallel lines.
#pragma once

#include <Eigen/Core>

namespace frhd {

// Stripes change from one line to the next. A profile that mostly drifts shows scene that the other
// bands did not predict, and then the drift is taken off.
Eigen::ArrayXf WithoutDrift(const Eigen::ArrayXf& profile);

}  // namespace frhd
