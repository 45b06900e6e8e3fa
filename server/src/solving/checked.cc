#include "solving/checked.h"

namespace frhd::server {

std::function<void()> Reporter(const ProgressCallback& on_progress, Stage stage, double fraction) {
  return [&on_progress, stage, fraction] {
    if (!on_progress({.stage = stage, .fraction = fraction})) {
      throw Error(absl::StatusCode::kCancelled, "the solve was cancelled");
    }
  };
}

void CheckStoredInput(const v1::Job& job, uint64_t size, uint32_t crc32) {
  if (size != job.size_bytes() || crc32 != job.received_crc32()) {
    throw Error(absl::StatusCode::kDataLoss, "the stored input no longer matches its checksum");
  }
}

void WriteShared(CubeStore& cubes, const std::string& id, const std::string& part,
                 const std::function<void(Spool&)>& fill,
                 const std::function<bool(Spool&)>& is_right, const std::function<void()>& report) {
  cubes.Write(id, part, fill);
  if (is_right(*cubes.Open(id, part))) return;
  report();  // A worker that has lost the job stops here.
  cubes.Discard(id, part);
  cubes.Write(id, part, fill);
  if (!is_right(*cubes.Open(id, part))) {
    throw Error(absl::StatusCode::kDataLoss, "the result does not read back as it was written");
  }
}

}  // namespace frhd::server
