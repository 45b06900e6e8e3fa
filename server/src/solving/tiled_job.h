#pragma once

#include "solving/solve.h"
#include "solving/step_files.h"

namespace frhd::server {

// The steps of a job that is solved in tiles.
class TiledJob {
 public:
  TiledJob(const v1::Job& job, const Plan& plan, const Tiling& tiling, CubeStore& cubes,
           const ProgressCallback& on_progress);

  // The room that they need beside the results.
  static CubeStore::Sizes SizesOf(const Plan& plan, const Tiling& tiling, bool shared);

  void Solve(size_t step);
  // The last step. It checks every tile, and solves again those that are damaged.
  Solution Join();

 private:
  void CheckWholeInput(Spool* sums);
  std::shared_ptr<Spool> OpenInput();
  bool IsSound(size_t step);
  // Those of the tiles, in the order of their steps, for one result.
  std::vector<uint32_t> TileChecksums(size_t index);
  uint32_t JoinResult(size_t index);
  v1::Summary SummaryOf(size_t step);

  const v1::Job& job_;
  const Plan& plan_;
  const Tiling& tiling_;
  CubeStore& cubes_;
  const ProgressCallback& on_progress_;
  const std::function<void()> finishing_;
  StepFiles files_;
};

}  // namespace frhd::server
