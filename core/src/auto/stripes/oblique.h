#pragma once

#include <optional>

#include "auto/faults/proposal.h"
#include "auto/stripes/slant.h"

namespace frhd {

// Proposes stripes of offset in one direction besides that of the columns: oblique ones, or along
// the rows. Strong stripes hide weak ones, so it is worth asking again once they are out.
class ObliqueSearch {
 public:
  // `completed` has the samples less their means, and with no gaps.
  std::optional<StripeProposal> Propose(const Cube& completed, const Cube& present);

 private:
  std::optional<Slant> slant_;
  Eigen::ArrayXf known_power_;  // Of each band's stripes so far.
};

}  // namespace frhd
