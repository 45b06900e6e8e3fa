// What the solves of whole cubes and of tiles share: they trust no stored byte.
#pragma once

#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "base/error.h"
#include "frhd/summary.h"
#include "frhd/v1/job.pb.h"
#include "storage/cube_store.h"

namespace frhd::server {

template <typename T>
T ValueOf(absl::StatusOr<T> result) {
  if (!result.ok()) throw Error(result.status());
  return *std::move(result);
}

// For long passes over files. What it returns throws if the step is cancelled.
std::function<void()> Reporter(const ProgressCallback& on_progress, Stage stage, double fraction);

// Throws kDataLoss unless these are the size and checksum of what was uploaded.
void CheckStoredInput(const v1::Job& job, uint64_t size, uint32_t crc32);

// Writes a result into a shared store. A file of its name may be there from an earlier worker, and
// is kept only if it `is_right`.
void WriteShared(CubeStore& cubes, const std::string& id, const std::string& part,
                 const std::function<void(Spool&)>& fill,
                 const std::function<bool(Spool&)>& is_right, const std::function<void()>& report);

}  // namespace frhd::server
