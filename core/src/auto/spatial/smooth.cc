#include "auto/spatial/smooth.h"

#include "auto/model/effort.h"
#include "auto/spatial/patch_groups.h"
#include "auto/spatial/sliding_dct.h"
#include "invariant.h"
#include "math/gaps.h"

namespace frhd {

void SmoothCoefficients(Beliefs& noisy, const PixelCorrelation& correlation, const Cube& present,
                        Cube& smooth, Monitor& monitor) {
  FRHD_CHECK(noisy.mean.shape() == smooth.shape() && noisy.variance.shape() == smooth.shape());
  FRHD_CHECK(present.shape().pixels() == smooth.shape().pixels());
  // The filters take the mean variance of a block, so a gap's would blur the pixels beside it.
  FillAbsent(noisy.variance, present);
  monitor.BeginPart(effort::kCosines);
  ShrinkBlocks(noisy, correlation, smooth, monitor);
  FilterPatchGroups(noisy, correlation, present, smooth, monitor);
}

}  // namespace frhd
