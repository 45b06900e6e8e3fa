#include "solving/step_files.h"

#include <fmt/core.h>

#include <utility>

#include "base/error.h"
#include "frhd/wire.h"
#include "solving/translate.h"
#include "solving/windows.h"

namespace frhd::server {
namespace {

constexpr const char* kStepsPart = "steps";

// Comes before each stored::StepOutput.
struct Frame {
  uint32_t size;
  uint32_t crc32;
};

// Where a step's slot starts. Slots have room for a summary, and those of surveys for notes too.
// The sizes are part of the stored format. Findings take at most 21 kB, and use the room of the
// history, as the method that has them takes few iterations.
uint64_t SlotOffset(const Plan& plan, const Tiling& tiling, size_t step) {
  const uint64_t summary = 4096 + 96 * plan.input.bands() + 32 * kMaxHistory;
  return step * summary + std::min(step, tiling.first_tile()) * NotesBound(tiling);
}

std::string TilePart(const v1::ResultHeader& result, size_t step) {
  return fmt::format("{}.{}", PartName(result.component()), step);
}

}  // namespace

StepFiles::StepFiles(std::string id, const Plan& plan, const Tiling& tiling, CubeStore& cubes)
    : id_(std::move(id)), plan_(plan), tiling_(tiling), cubes_(cubes) {}

CubeStore::Sizes StepFiles::SizesOf(const Plan& plan, const Tiling& tiling, bool shared) {
  uint64_t bytes = SlotOffset(plan, tiling, tiling.steps());
  for (const v1::ResultHeader& result : plan.results) bytes += shared ? result.size_bytes() : 0;
  return {{kStepsPart, bytes}};
}

StepFiles::Slot StepFiles::SlotOf(size_t step) const {
  if (cubes_.shared()) return {fmt::format("{}.{}", kStepsPart, step), 0};
  return {kStepsPart, SlotOffset(plan_, tiling_, step)};
}

void StepFiles::Save(size_t step, const stored::StepOutput& output) {
  const std::string text = output.SerializeAsString();
  const std::span<const std::byte> bytes = std::as_bytes(std::span(text));
  const Frame frame{static_cast<uint32_t>(bytes.size()), wire::Crc32(bytes)};
  if (sizeof frame + bytes.size() >
      SlotOffset(plan_, tiling_, step + 1) - SlotOffset(plan_, tiling_, step)) {
    throw Error(absl::StatusCode::kInternal, "a step's output is larger than its slot");
  }
  const Slot slot = SlotOf(step);
  cubes_.Write(id_, slot.part, [&](Spool& spool) {
    spool.Write(slot.offset, std::as_bytes(std::span(&frame, 1)));
    spool.Write(slot.offset + sizeof frame, bytes);
  });
}

stored::StepOutput StepFiles::Load(size_t step) {
  const Slot slot = SlotOf(step);
  const std::shared_ptr<Spool> spool = cubes_.Open(id_, slot.part);
  Frame frame{};
  spool->Read(slot.offset, std::as_writable_bytes(std::span(&frame, 1)));
  const uint64_t start = slot.offset + sizeof frame;
  std::string text(std::min<uint64_t>(frame.size, spool->size() - start), '\0');
  const std::span<std::byte> bytes = std::as_writable_bytes(std::span(text));
  spool->Read(start, bytes);
  stored::StepOutput output;
  // Zeros would pass for an empty output, which only a step between the survey and the tiles
  // leaves.
  const bool may_be_empty = step > 0 && step < tiling_.first_tile();
  if (wire::Crc32(bytes) != frame.crc32 || !output.ParseFromString(text) ||
      (text.empty() && !may_be_empty)) {
    throw Error(absl::StatusCode::kDataLoss, "the stored output of an earlier step is damaged");
  }
  return output;
}

void StepFiles::SaveTile(const v1::ResultHeader& result, size_t step,
                         std::span<const std::byte> samples) {
  if (cubes_.shared()) {
    cubes_.Write(id_, TilePart(result, step), [&](Spool& spool) { spool.Write(0, samples); });
  } else {
    cubes_.Write(id_, PartName(result.component()), [&](Spool& spool) {
      WriteWindow(spool, result.cube(), tiling_.KeptBy(step), samples.data());
    });
  }
}

Buffer StepFiles::LoadTile(const v1::ResultHeader& result, size_t step) {
  const Window kept = tiling_.KeptBy(step);
  if (!cubes_.shared())
    return ReadWindow(*cubes_.Open(id_, PartName(result.component())), result.cube(), kept);
  Buffer tile(wire::SizeBytes(CubeOf(kept, result.cube())));
  cubes_.Open(id_, TilePart(result, step))->Read(0, {tile.data(), tile.size()});
  return tile;
}

void StepFiles::Discard(size_t step) {
  cubes_.Discard(id_, SlotOf(step).part);
  for (const v1::ResultHeader& result : plan_.results) cubes_.Discard(id_, TilePart(result, step));
}

}  // namespace frhd::server
