// The judge of stripes: it tells a detector's errors from straight things in the scene.
//
// A detector's elements err independently of each other, and of the scene. So what the other bands
// of a line, or the other lines, predict of a proposed error is no such fault. The one exception is
// an error that is flat along the spectrum and random from line to line.
#pragma once

#include <Eigen/Core>

#include "auto/faults/proposal.h"
#include "auto/model/evidence.h"

namespace frhd {

// What becomes of lines that share a spectrum, and so could be scene or fault.
enum class Doubt {
  kKeep,            // Samples, fields and belts are often lined up with the scan.
  kRemoveIfRandom,  // Nothing lines a scene up with another direction.
  kRemove,          // The user has named the direction.
};

Doubt DoubtAbout(double angle, const Hints& hints);

// Whether a profile across the lines bends smoothly, as the scene does and no stripes do.
bool IsCurved(const Eigen::ArrayXf& profile);

// A profile across the lines, times a spectrum.
struct SharedPattern {
  Eigen::ArrayXf profile;
  Eigen::ArrayXf spectrum;
  Eigen::ArrayXf usual;  // The size of each band's errors, or 1 if that is not known.
};

// `mean` is the scene's mean spectrum, which an error of gain follows.
bool IsFault(const SharedPattern& pattern, const Eigen::ArrayXf& mean, const Hints& hints,
             Doubt doubt);

// Whether to apply a proposal: its strongest pattern must be a fault, and the samples must follow
// those of the lines beside them better once it is out.
bool Upholds(const StripeProposal& stripes, const Eigen::ArrayXf& mean, const Evidence& evidence);

// The part to apply of the `offsets` that are proposed for the columns, which have these `means`.
// Both are columns × bands. A band that would lose what the others show keeps it.
Eigen::ArrayXXf Upheld(Eigen::ArrayXXf offsets, const Eigen::ArrayXXf& means,
                       const Eigen::ArrayXf& mean, const Hints& hints);

}  // namespace frhd
