#include "auto/smooth.h"

#include "auto/patch_groups.h"
#include "auto/posterior.h"
#include "auto/sliding_dct.h"
#include "base/batches.h"
#include "math/gaps.h"
#include "math/images.h"

namespace frhd {
namespace {

Beliefs Likelihood(const PixelProblem& problem, float strength, Monitor& monitor) {
  const Shape& shape = problem.prior.mean.shape();
  Beliefs likelihood{Cube(shape), Cube(shape)};
  ParallelBatches(shape.columns, shape.rows * problem.pairs.size(), monitor, [&](Block block) {
    Posterior posterior(problem);
    for (size_t column = block.begin; column < block.end; ++column) {
      for (size_t index = 0; index < SegmentsPerColumn(likelihood.mean); ++index) {
        const Segment segment = NthSegment(likelihood.mean, column, index);
        posterior.Solve(problem, segment);
        StoreLikelihood(problem, segment, posterior, likelihood);
      }
      auto variance = ColumnImage(likelihood.variance, column);
      variance = (variance * strength * strength).max(1e-6F);
    }
  });
  return likelihood;
}

}  // namespace

Cube SmoothCoefficients(const Model& model, const Evidence& evidence, Beliefs prior, float strength,
                        Monitor& monitor) {
  Beliefs noisy = Likelihood(PixelProblem(model, evidence, prior), strength, monitor);
  prior = {};
  // The filters take the mean variance of a block, so a gap's would blur the pixels beside it.
  FillAbsent(noisy.variance, evidence.present);
  Cube smooth = ShrinkBlocks(noisy, monitor);
  monitor.Advance(0.8);
  FilterPatchGroups(noisy, evidence.present, smooth, monitor);
  return smooth;
}

}  // namespace frhd
