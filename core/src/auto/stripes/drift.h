// Tells stripes from scene in a profile: one band's error in each of a row of parallel lines.
#pragma once

#include <Eigen/Core>

namespace frhd {

// Whether most of the columns of `profiles` are smooth curves. A material that changes only from
// line to line makes them so, whereas waves of interference spare most bands.
bool MostAreSmooth(const Eigen::ArrayXXf& profiles);

// The same material under real stripes, which hide it in each single profile. It is a principal
// component of the `profiles` that is smooth and shows in most of them. Returns the sum of such.
Eigen::ArrayXXf SmoothMaterials(Eigen::MatrixXf profiles);

// Stripes change from one line to the next. A profile that mostly drifts shows scene that the other
// bands did not predict, and then the drift is taken off: all of it, if it is known to be `smooth`
// and has no edges.
Eigen::ArrayXf WithoutDrift(const Eigen::ArrayXf& profile, bool smooth);

}  // namespace frhd
