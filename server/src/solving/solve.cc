#include "solving/solve.h"

#include <utility>

#include "frhd/wire.h"
#include "solving/arrays.h"
#include "solving/checked.h"
#include "solving/reference.h"
#include "solving/tiled_job.h"
#include "solving/translate.h"
#include "solving/windows.h"
#include "storage/checksums.h"

namespace frhd::server {
namespace {

// The cube's samples, checked.
Buffer LoadCube(const v1::Job& job, const Plan& plan, Spool& input,
                const std::function<void()>& report) {
  if (plan.reference ||
      plan.variance) {  // They may be far larger than the memory that was planned.
    CheckStoredInput(job, input.size(), ChecksumOf(input, input.size(), report));
    return ReadWindow(input, plan.input, TopLeft(ShapeOf(plan.input)));
  }
  if (input.size() != job.size_bytes()) CheckStoredInput(job, input.size(), 0);
  Buffer samples = input.Take(report);
  CheckStoredInput(job, samples.size(), wire::Crc32({samples.data(), samples.size()}));
  return samples;
}

Solution SolveWhole(const v1::Job& job, const Plan& plan, CubeStore& cubes,
                    const ProgressCallback& on_progress) {
  const std::shared_ptr<Spool> input = cubes.Open(job.id(), kInputPart);
  Arrays arrays(plan, ShapeOf(plan.input),
                LoadCube(job, plan, *input, Reporter(on_progress, Stage::kPreparing, 0)));
  const LoadedReference reference(plan, *input);
  arrays.input.noise_reference = reference.view();
  const LoadedVariance variance(plan, *input, TopLeft(ShapeOf(plan.input)));
  arrays.input.variance = variance.view();
  Solution solution{ToProto(ValueOf(Denoise(plan.options, arrays.input, arrays.output, on_progress,
                                            arrays.components))),
                    plan.results};
  const std::function<void()> report = Reporter(on_progress, Stage::kFinishing, 1);
  for (size_t index = 0; index < plan.results.size(); ++index) {
    v1::ResultHeader& result = solution.results[index];
    Buffer& bytes = arrays.results[index];
    const std::string part = PartName(result.component());
    result.set_crc32(wire::Crc32({bytes.data(), bytes.size()}));
    if (!cubes.shared()) {
      cubes.Write(job.id(), part, [&](Spool& spool) { spool.Put(std::move(bytes), report); });
      continue;
    }
    WriteShared(
        cubes, job.id(), part,
        [&](Spool& spool) {
          spool.Write(0, {bytes.data(), bytes.size()});
        },
        [&](Spool& spool) {
          return spool.size() == bytes.size() &&
                 ChecksumOf(spool, spool.size(), report) == result.crc32();
        },
        report);
  }
  return solution;
}

}  // namespace

std::optional<Solution> SolveStep(const v1::Job& job, const Plan& plan, uint32_t step,
                                  CubeStore& cubes, const ProgressCallback& on_progress) {
  if (!plan.tiling) return SolveWhole(job, plan, cubes, on_progress);
  TiledJob tiled(job, plan, *plan.tiling, cubes, on_progress);
  if (step == plan.tiling->steps()) return tiled.Join();
  tiled.Solve(step);
  return std::nullopt;
}

CubeStore::Sizes OutputSizes(const Plan& plan, const CubeStore& cubes) {
  CubeStore::Sizes sizes;
  if (plan.tiling) sizes = TiledJob::SizesOf(plan, *plan.tiling, cubes.shared());
  for (const v1::ResultHeader& result : plan.results) {
    sizes[PartName(result.component())] = result.size_bytes();
  }
  return sizes;
}

}  // namespace frhd::server
