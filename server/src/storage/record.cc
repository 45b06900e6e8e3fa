#include "storage/record.h"

#include <utility>

#include "absl/status/status.h"
#include "frhd/wire.h"

namespace frhd::server {

bool Record::RunsUnder(uint32_t step, uint64_t turn_lease) const {
  const auto turn = work.turns().find(step);
  return job.state() == v1::JOB_STATE_RUNNING && turn != work.turns().end() &&
         turn->second.running() && turn->second.lease() == turn_lease;
}

void Record::Show(const v1::Progress& progress) {
  // Tiles are solved side by side and report out of order, but the job's progress must not go back.
  if (progress.tiles() == 0 || progress.fraction() >= job.progress().fraction()) {
    *job.mutable_progress() = progress;
  }
}

stored::Record ToStored(const Record& record) {
  stored::Record stored;
  *stored.mutable_job() = record.job;
  stored.set_owner(record.owner);
  stored.set_request_id(record.request_id);
  stored.set_transient(record.transient);
  stored.set_lease(record.lease);
  *stored.mutable_work() = record.work;
  stored.set_disk_bytes(record.disk_bytes);
  stored.set_metadata_bytes(record.metadata_bytes);
  if (record.metadata_crc32) stored.set_metadata_crc32(*record.metadata_crc32);
  return stored;
}

Record FromStored(stored::Record stored) {
  return {.job = std::move(*stored.mutable_job()),
          .owner = stored.owner(),
          .request_id = stored.request_id(),
          .transient = stored.transient(),
          .lease = stored.lease(),
          .work = stored.work(),
          .disk_bytes = stored.disk_bytes(),
          .metadata_bytes = stored.metadata_bytes(),
          .metadata_crc32 =
              stored.has_metadata_crc32() ? std::optional(stored.metadata_crc32()) : std::nullopt};
}

// Protobuf merges messages that follow each other. So the checksum can stand before the bytes that
// it covers, and the whole still parses as one record.
std::string Seal(const stored::Record& stored) {
  const std::string body = stored.SerializeAsString();
  stored::Record seal;
  seal.set_crc32(wire::Crc32(std::as_bytes(std::span(body))));
  return seal.SerializeAsString() + body;
}

std::optional<stored::Record> Unseal(const std::string& bytes) {
  // A record of the first release has no seal, and starts with this byte. One flipped bit cannot
  // turn a seal's first byte into it.
  constexpr char kTagOfJob = 0x0A;
  constexpr size_t kSealBytes = 5;
  stored::Record stored;
  if (!stored.ParseFromString(bytes)) return std::nullopt;
  if (bytes.starts_with(kTagOfJob)) return stored;
  if (!stored.has_crc32() ||
      stored.crc32() != wire::Crc32(std::as_bytes(std::span(bytes)).subspan(kSealBytes))) {
    return std::nullopt;
  }
  stored.clear_crc32();
  return stored;
}

Record DamagedRecord(const std::string& id, const std::string& owner) {
  Record record{.owner = owner};
  record.job.set_id(id);
  record.job.set_state(v1::JOB_STATE_FAILED);
  record.job.mutable_error()->set_code(static_cast<int>(absl::StatusCode::kDataLoss));
  record.job.mutable_error()->set_message("the job's stored record is damaged");
  return record;
}

}  // namespace frhd::server
