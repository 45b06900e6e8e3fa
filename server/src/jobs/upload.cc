#include "jobs/upload.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <algorithm>

#include "frhd/wire.h"

namespace frhd::server {

// If the job has all its bytes already, the caller is repeating an upload whose answer it never
// got. Then nothing is held, and every chunk is skipped.
Upload::Upload(Backend& backend, const v1::Job& job, uint64_t offset)
    : backend_(backend), id_(job.id()), size_(job.size_bytes()), position_(offset), stored_(size_) {
  if (offset > job.received_bytes()) {
    throw Error(kInvalid, fmt::format("offset is {}, but must be at most the {} bytes received",
                                      offset, job.received_bytes()));
  }
  held_ = LifeCycle(backend_).BeginUpload(id_);
  if (held_) {
    stored_ = held_->job.received_bytes();
    crc32_ = held_->job.received_crc32();
    spool_ = backend_.cubes.Open(id_, kInputPart);
  } else if (const auto record = backend_.store->Find(id_);
             !record || !record->job.has_queue_time()) {
    ThrowLost();
  }
}

Upload::~Upload() {
  try {
    if (held_ && !held_->transient) Save();
  } catch (const std::exception& exception) {  // The caller resumes from further back.
    spdlog::debug("job={} upload not saved: {}", id_, exception.what());
  }
}

void Upload::Add(const v1::Chunk& chunk) {
  const std::span<const std::byte> bytes = wire::Bytes(chunk);
  if (bytes.size() > size_ - position_) {
    throw Error(kInvalid,
                fmt::format("too many bytes: at least {} came, but the header calls for {}",
                            position_ + bytes.size(), size_));
  }
  if (!wire::IsIntact(chunk)) {
    throw Error(kChecksum,
                fmt::format("the chunk at offset {} does not match its crc32", position_));
  }
  backend_.metrics.CountReceived(bytes.size());
  // A caller may resume from before what is stored. Stored bytes are never written again.
  const auto fresh = bytes.subspan(std::min<uint64_t>(bytes.size(), stored_ - position_));
  position_ += bytes.size();
  if (fresh.empty()) return;

  const std::optional<Record> now = backend_.store->Find(id_);
  if (!now || now->lease != held_->lease || now->job.state() != v1::JOB_STATE_UPLOADING) {
    ThrowLost();
  }
  spool_->Write(stored_, fresh);
  stored_ += fresh.size();
  crc32_ = fresh.size() == bytes.size() ? wire::Crc32(chunk, crc32_) : wire::Crc32(fresh, crc32_);
  // A crash costs about a second of upload, and a live upload never looks abandoned.
  const Seconds period = std::min(Seconds(1), backend_.config.upload_ttl / 4);
  if (std::chrono::steady_clock::now() - saved_at_ > period) Save();
}

void Upload::Finish() {
  if (!held_) return;
  if (stored_ < size_) {
    Save();
  } else {
    spool_->Sync();
    if (!LifeCycle(backend_).Received(*held_, crc32_)) ThrowLost();
  }
  held_.reset();
}

// The bytes reach the disk before the record counts them, so a crash cannot leave a hole.
void Upload::Save() {
  spool_->Sync();
  if (!LifeCycle(backend_).Checkpoint(*held_, stored_, crc32_)) ThrowLost();
  saved_at_ = std::chrono::steady_clock::now();
}

void Upload::ThrowLost() {
  held_.reset();
  const std::optional<Record> record = backend_.store->Find(id_);
  if (!record) throw Error(kNotFound, "the job was deleted, or expired, during the upload");
  if (record->job.has_error()) {
    throw Error(absl::StatusCode::kFailedPrecondition,
                "the job takes no more samples: " + record->job.error().message());
  }
  throw Error(absl::StatusCode::kAborted, "a newer upload has taken over the job");
}

}  // namespace frhd::server
