#pragma once

#include <chrono>
#include <memory>
#include <optional>

#include "jobs/life_cycle.h"

namespace frhd::server {

// One stream of samples into a job. Whatever way it ends, the bytes that came whole are kept, so
// that another can resume.
class Upload {
 public:
  // `job` is as the caller last saw it. If it has all its samples, those that come are skipped.
  Upload(Backend& backend, const v1::Job& job, uint64_t offset);
  ~Upload();

  void Add(const v1::Chunk& chunk);
  // Makes the bytes safe, and queues the job if they are all there.
  void Finish();

  // The offset in the cube of the next byte.
  uint64_t position() const { return position_; }

 private:
  void Save();
  [[noreturn]] void ThrowLost();

  Backend& backend_;
  const std::string id_;
  const uint64_t size_;
  std::optional<Record> held_;  // Empty if there is nothing to add.
  std::shared_ptr<Spool> spool_;
  uint64_t position_;
  uint64_t stored_;
  uint32_t crc32_ = 0;  // Of the stored bytes.
  std::chrono::steady_clock::time_point saved_at_ = std::chrono::steady_clock::now();
};

}  // namespace frhd::server
