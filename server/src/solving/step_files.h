#pragma once

#include <string>

#include "solving/plan.h"
#include "storage/cube_store.h"

namespace frhd::server {

// Where the steps of a tiled job leave their work. A single server writes tiles straight into the
// results, and the rest into slots of one part. In a shared store each is a part of its own.
class StepFiles {
 public:
  StepFiles(std::string id, const Plan& plan, const Tiling& tiling, CubeStore& cubes);

  // The room that they need beside the results.
  static CubeStore::Sizes SizesOf(const Plan& plan, const Tiling& tiling, bool shared);

  void Save(size_t step, const stored::StepOutput& output);
  // Throws kDataLoss if it is damaged.
  stored::StepOutput Load(size_t step);

  void SaveTile(const v1::ResultHeader& result, size_t step, std::span<const std::byte> samples);
  Buffer LoadTile(const v1::ResultHeader& result, size_t step);
  // Lets a step that was saved be saved again.
  void Discard(size_t step);

 private:
  struct Slot {
    std::string part;
    uint64_t offset;
  };

  Slot SlotOf(size_t step) const;

  const std::string id_;
  const Plan& plan_;
  const Tiling& tiling_;
  CubeStore& cubes_;
};

}  // namespace frhd::server
