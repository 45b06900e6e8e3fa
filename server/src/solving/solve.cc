#include "solving/solve.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "frhd/wire.h"
#include "solving/arrays.h"
#include "solving/pooled_summary.h"
#include "solving/reference.h"
#include "solving/step_files.h"
#include "solving/translate.h"
#include "solving/windows.h"

namespace frhd::server {
namespace {

template <typename T>
T ValueOf(absl::StatusOr<T> result) {
  if (!result.ok()) throw Error(result.status());
  return *std::move(result);
}

void Report(const ProgressCallback& on_progress, Stage stage, double fraction) {
  if (!on_progress({.stage = stage, .fraction = fraction})) {
    throw Error(absl::StatusCode::kCancelled, "the solve was cancelled");
  }
}

uint32_t ChecksumOf(Spool& spool, const std::function<void()>& now_and_then) {
  constexpr uint64_t kPiecesBetweenReports = 64;
  std::vector<std::byte> piece(wire::kChunkBytes);
  const uint64_t size = spool.size();
  uint32_t crc32 = 0;
  for (uint64_t offset = 0; offset < size; offset += piece.size()) {
    if (offset / piece.size() % kPiecesBetweenReports == 0) now_and_then();
    const std::span bytes(piece.data(), std::min<uint64_t>(piece.size(), size - offset));
    spool.Read(offset, bytes);
    crc32 = wire::Crc32(bytes, crc32);
  }
  return crc32;
}

void CheckStoredInput(const v1::Job& job, uint64_t size, uint32_t crc32) {
  if (size != job.size_bytes() || crc32 != job.received_crc32()) {
    throw Error(absl::StatusCode::kDataLoss, "the stored input no longer matches its checksum");
  }
}

void CheckStoredInput(const v1::Job& job, Spool& input, const ProgressCallback& on_progress) {
  CheckStoredInput(job, input.size(),
                   ChecksumOf(input, [&] { Report(on_progress, Stage::kPreparing, 0); }));
}

// The cube's samples, checked.
Buffer LoadCube(const v1::Job& job, const Plan& plan, Spool& input,
                const ProgressCallback& on_progress) {
  if (plan.reference) {  // It may be far larger than the memory that was planned for it.
    CheckStoredInput(job, input, on_progress);
    return ReadWindow(input, plan.input, TopLeft(ShapeOf(plan.input)));
  }
  Buffer samples = input.Take();
  CheckStoredInput(job, samples.size(), wire::Crc32({samples.data(), samples.size()}));
  return samples;
}

Solution SolveWhole(const v1::Job& job, const Plan& plan, CubeStore& cubes,
                    const ProgressCallback& on_progress) {
  const std::shared_ptr<Spool> input = cubes.Open(job.id(), kInputPart);
  Arrays arrays(plan, ShapeOf(plan.input), LoadCube(job, plan, *input, on_progress));
  const LoadedReference reference(plan, *input);
  arrays.input.noise_reference = reference.view();
  Solution solution{ToProto(ValueOf(Denoise(plan.options, arrays.input, arrays.output, on_progress,
                                            arrays.components))),
                    plan.results};
  for (size_t index = 0; index < plan.results.size(); ++index) {
    v1::ResultHeader& result = solution.results[index];
    Buffer& bytes = arrays.results[index];
    const std::string part = PartName(result.component());
    if (!cubes.shared()) result.set_crc32(wire::Crc32({bytes.data(), bytes.size()}));
    cubes.Write(job.id(), part, [&](Spool& spool) { spool.Put(std::move(bytes)); });
    // The file may be an earlier worker's, whose CPU rounded differently.
    if (cubes.shared()) result.set_crc32(ChecksumOf(*cubes.Open(job.id(), part), [] {}));
  }
  return solution;
}

void SolvePart(const v1::Job& job, const Plan& plan, const Tiling& tiling, uint32_t step,
               CubeStore& cubes, const ProgressCallback& on_progress) {
  StepFiles files(job.id(), plan, tiling, cubes);
  const std::shared_ptr<Spool> input = cubes.Open(job.id(), kInputPart);
  if (step == 0) CheckStoredInput(job, *input, on_progress);
  const NotesOfStep notes = [&](size_t earlier) { return files.Load(earlier).notes(); };
  const Part part = ValueOf(PartOf(tiling, step, notes));
  stored::StepOutput output;
  if (part.window.rows.empty()) return files.Save(step, output);

  Arrays arrays(plan, part.window.ShapeWith(plan.input.bands()),
                ReadWindow(*input, plan.input, part.window));
  const LoadedReference reference(plan, *input);
  arrays.input.noise_reference = reference.view();
  const StepResult result = ValueOf(DenoiseStep(plan.options, tiling, step, notes, arrays.input,
                                                arrays.output, on_progress, arrays.components));
  for (size_t index = 0; part.kept && index < plan.results.size(); ++index) {
    const v1::ResultHeader& header = plan.results[index];
    files.SaveTile(header, step, *part.kept,
                   CropToKept(header.cube(), part, arrays.results[index]));
  }
  *output.mutable_summary() = ToProto(result.summary);
  output.set_notes(result.notes);
  files.Save(step, output);
}

Solution JoinTiles(const v1::Job& job, const Plan& plan, const Tiling& tiling, CubeStore& cubes,
                   const ProgressCallback& on_progress) {
  StepFiles files(job.id(), plan, tiling, cubes);
  const auto report = [&] { Report(on_progress, Stage::kFinishing, 0); };
  Solution solution{PoolSummaries(tiling, [&](size_t step) { return files.Load(step).summary(); }),
                    plan.results};
  for (v1::ResultHeader& result : solution.results) {
    files.Join(result, report);
    result.set_crc32(ChecksumOf(*cubes.Open(job.id(), PartName(result.component())), report));
  }
  Report(on_progress, Stage::kFinishing, 1);
  return solution;
}

}  // namespace

std::optional<Solution> SolveStep(const v1::Job& job, const Plan& plan, uint32_t step,
                                  CubeStore& cubes, const ProgressCallback& on_progress) {
  if (!plan.tiling) return SolveWhole(job, plan, cubes, on_progress);
  if (step == plan.tiling->steps()) return JoinTiles(job, plan, *plan.tiling, cubes, on_progress);
  SolvePart(job, plan, *plan.tiling, step, cubes, on_progress);
  return std::nullopt;
}

CubeStore::Sizes OutputSizes(const Plan& plan, const CubeStore& cubes) {
  CubeStore::Sizes sizes;
  if (plan.tiling) sizes = StepFiles::SizesOf(plan, *plan.tiling, cubes.shared());
  for (const v1::ResultHeader& result : plan.results) {
    sizes[PartName(result.component())] = result.size_bytes();
  }
  return sizes;
}

}  // namespace frhd::server
