#include "solving/tiled_job.h"

#include <spdlog/spdlog.h>

#include "frhd/wire.h"
#include "invariant.h"
#include "solving/arrays.h"
#include "solving/checked.h"
#include "solving/pooled_summary.h"
#include "solving/reference.h"
#include "solving/translate.h"
#include "solving/windows.h"
#include "storage/checksums.h"

namespace frhd::server {
namespace {

// The survey checks the whole input, and leaves these for the steps that read only a window.
constexpr const char* kSumsPart = "sums";

uint32_t Crc32Of(const Buffer& bytes) { return wire::Crc32({bytes.data(), bytes.size()}); }

}  // namespace

TiledJob::TiledJob(const v1::Job& job, const Plan& plan, const Tiling& tiling, CubeStore& cubes,
                   const ProgressCallback& on_progress)
    : job_(job),
      plan_(plan),
      tiling_(tiling),
      cubes_(cubes),
      on_progress_(on_progress),
      finishing_(Reporter(on_progress, Stage::kFinishing, 0)),
      files_(job.id(), plan, tiling, cubes) {}

CubeStore::Sizes TiledJob::SizesOf(const Plan& plan, const Tiling& tiling, bool shared) {
  CubeStore::Sizes sizes = StepFiles::SizesOf(plan, tiling, shared);
  sizes[kSumsPart] =
      SumsBytes(wire::SizeBytes(plan.input) + wire::SizeBytes(plan.reference.value_or(v1::Cube())));
  return sizes;
}

void TiledJob::CheckWholeInput(Spool* sums) {
  const std::shared_ptr<Spool> input = cubes_.Open(job_.id(), kInputPart);
  const uint64_t size = std::min(input->size(), job_.size_bytes());
  CheckStoredInput(job_, input->size(),
                   ChecksumOf(*input, size, Reporter(on_progress_, Stage::kPreparing, 0), sums));
}

// A job that release 0.1.0 began has no sums. Join checks its input once more instead.
std::shared_ptr<Spool> TiledJob::OpenInput() {
  std::shared_ptr<Spool> input = cubes_.Open(job_.id(), kInputPart);
  if (!cubes_.Has(job_.id(), kSumsPart)) return input;
  return CheckedSpool(std::move(input), cubes_.Open(job_.id(), kSumsPart));
}

// It may run twice for one step, after a crash or a takeover. Either run's output will do, as it
// depends only on the input and on the notes of earlier steps.
void TiledJob::Solve(size_t step) {
  FRHD_CHECK(step < tiling_.steps());
  if (step == 0 && (cubes_.shared() || cubes_.Has(job_.id(), kSumsPart))) {
    cubes_.Write(job_.id(), kSumsPart, [&](Spool& sums) { CheckWholeInput(&sums); });
  } else if (step == 0) {
    CheckWholeInput(nullptr);
  }
  // Replicas of different releases may disagree on whether a step has anything to do. Release 0.1.0
  // then leaves no notes, but fails if it finds none.
  const NotesOfStep notes = [&](size_t earlier) {
    const std::string found = files_.Load(earlier).notes();
    return found.empty() && cubes_.shared() ? BlankNotes() : found;
  };
  const Part part = ValueOf(PartOf(tiling_, step, notes));
  stored::StepOutput output;
  output.set_notes(BlankNotes());
  if (part.window.rows.empty()) return files_.Save(step, output);

  const std::shared_ptr<Spool> input = OpenInput();
  Arrays arrays(plan_, part.window.ShapeWith(plan_.input.bands()),
                ReadWindow(*input, plan_.input, part.window));
  const LoadedReference reference(plan_, *input);
  arrays.input.noise_reference = reference.view();
  const LoadedVariance variance(plan_, *input, part.window);
  arrays.input.variance = variance.view();
  const StepResult result = ValueOf(DenoiseStep(plan_.options, tiling_, step, notes, arrays.input,
                                                arrays.output, on_progress_, arrays.components));
  for (size_t index = 0; part.kept && index < plan_.results.size(); ++index) {
    const v1::ResultHeader& header = plan_.results[index];
    const std::span<const std::byte> kept = CropToKept(header.cube(), part, arrays.results[index]);
    files_.SaveTile(header, step, kept);
    output.add_crc32s(wire::Crc32(kept));
  }
  *output.mutable_summary() = ToProto(result.summary);
  output.set_notes(result.notes);
  files_.Save(step, output);  // Last, as it vouches for the samples that were saved before it.
}

bool TiledJob::IsSound(size_t step) try {
  const stored::StepOutput output = files_.Load(step);
  for (int index = 0; index < output.crc32s_size(); ++index) {
    if (Crc32Of(files_.LoadTile(plan_.results.at(index), step)) != output.crc32s(index))
      return false;
  }
  return true;
} catch (const Error& error) {
  if (error.code() != absl::StatusCode::kDataLoss) throw;
  return false;
}

// A tile that was saved with none is taken as it is.
std::vector<uint32_t> TiledJob::TileChecksums(size_t index) {
  std::vector<uint32_t> checksums;
  for (size_t step = tiling_.first_tile(); step < tiling_.steps(); ++step) {
    const stored::StepOutput output = files_.Load(step);
    checksums.push_back(output.crc32s().empty()
                            ? Crc32Of(files_.LoadTile(plan_.results[index], step))
                            : output.crc32s(static_cast<int>(index)));
  }
  return checksums;
}

// The whole checksum is taken before the tiles are compared, so it cannot be one of damaged bytes.
uint32_t TiledJob::JoinResult(size_t index) {
  const v1::ResultHeader& result = plan_.results[index];
  const std::vector<uint32_t> checksums = TileChecksums(index);
  uint32_t crc32 = 0;
  const auto is_right = [&](Spool& whole) {
    if (whole.size() != result.size_bytes()) return false;
    crc32 = ChecksumOf(whole, whole.size(), finishing_);
    for (size_t tile = 0; tile < checksums.size(); ++tile) {
      finishing_();
      const Window kept = tiling_.KeptBy(tiling_.first_tile() + tile);
      if (Crc32Of(ReadWindow(whole, result.cube(), kept)) != checksums[tile]) return false;
    }
    return true;
  };
  const auto assemble = [&](Spool& whole) {
    for (size_t step = tiling_.first_tile(); step < tiling_.steps(); ++step) {
      finishing_();
      WriteWindow(whole, result.cube(), tiling_.KeptBy(step), files_.LoadTile(result, step).data());
    }
  };
  const std::string part = PartName(result.component());
  if (cubes_.shared()) {
    WriteShared(cubes_, job_.id(), part, assemble, is_right, finishing_);
  } else if (!is_right(*cubes_.Open(job_.id(), part))) {
    throw Error(absl::StatusCode::kDataLoss, "the result does not read back as it was written");
  }
  return crc32;
}

// A step of a replica that overlooked what the job asks for must not pass for one that obeyed.
v1::Summary TiledJob::SummaryOf(size_t step) {
  const stored::StepOutput output = files_.Load(step);
  if (output.has_summary() && wire::WasOverlooked(job_.header(), output.summary())) {
    throw Error(absl::StatusCode::kFailedPrecondition,
                "a part of the cube was solved by a replica that is too old for keep, impulses or "
                "a variance");
  }
  return output.summary();
}

// Damage to a tile costs only its solve. Damage to the input cannot be mended, and fails the job.
Solution TiledJob::Join() {
  bool was_checked = cubes_.Has(job_.id(), kSumsPart);
  for (size_t step = tiling_.first_tile(); step < tiling_.steps(); ++step) {
    finishing_();
    if (!IsSound(step)) {
      spdlog::warn("job={} step={} is damaged, and is solved again", job_.id(), step);
      files_.Discard(step);
      Solve(step);
    }
    was_checked = was_checked && !files_.Load(step).crc32s().empty();
  }
  if (!was_checked) CheckWholeInput(nullptr);
  Solution solution{
      PoolSummaries(tiling_, plan_.options, [&](size_t step) { return SummaryOf(step); }),
      plan_.results};
  for (size_t index = 0; index < plan_.results.size(); ++index) {
    solution.results[index].set_crc32(JoinResult(index));
  }
  Reporter(on_progress_, Stage::kFinishing, 1)();
  return solution;
}

}  // namespace frhd::server
