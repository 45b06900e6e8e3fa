// Stripes that a block of bands shares, as the dark level of one spectrometer makes them. They have
// a few spectra of their own, so they can be taken out of each pixel, wherever their edges run.
// These are Fisher's canonical variates (1936), with the lines as the classes.
#pragma once

#include <Eigen/Core>

namespace frhd {

// Covariances between bands: of all pixels, and the part that the means of parallel lines explain.
struct LineCovariances {
  Eigen::MatrixXd total;
  Eigen::MatrixXd along;    // With lines in the stripes' direction.
  Eigen::MatrixXd control;  // With lines in another.
};

// A pixel's stripes are spectra · filtersᵀ · pixel. Both are bands × variates.
struct StripeSpectra {
  Eigen::MatrixXd filters;
  Eigen::MatrixXd spectra;
  Eigen::MatrixXd noise;  // A root of the covariance that the variates would have without stripes.
};

// Empty unless the `striped` bands have far fewer spectra of stripes than there are such bands, and
// enough other bands are left to predict their scene.
StripeSpectra FindStripeSpectra(const LineCovariances& covariances,
                                const Eigen::ArrayX<bool>& striped);

}  // namespace frhd
