// Finding and fitting what repeats in profiles across parallel lines.
#pragma once

#include <Eigen/Core>

namespace frhd {

// A cosine and a sine for each harmonic of `period` that the lines resolve, at these positions.
// The sine is zero for a harmonic of two lines.
Eigen::MatrixXd Harmonics(double period, const Eigen::ArrayXd& positions);

// The period that best explains the columns of `profiles`, or zero if none does so beyond chance.
// The first column is judged by itself, and the others together. Positions are whole, and rise.
double BestPeriod(Eigen::MatrixXd profiles, const Eigen::ArrayXd& positions);

}  // namespace frhd
