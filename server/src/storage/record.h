#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "storage/record.pb.h"

namespace frhd::server {

struct Record {
  v1::Job job;
  std::string owner;
  std::string request_id;
  // Belongs to a Denoise call, and ends with it: so it is not listed, nor kept over a restart.
  bool transient = false;
  // Rises whenever an upload takes the job or a worker takes a step, so that the one before knows
  // that it lost.
  uint64_t lease = 0;
  stored::Work work;
  uint64_t disk_bytes = 0;  // What it is charged against the disk limit.
  uint64_t metadata_bytes = 0;
  std::optional<uint32_t> metadata_crc32;
  // Differs after every change. The store sets it.
  uint64_t revision = 0;

  // Whether the step is running, and was last begun under this lease.
  bool RunsUnder(uint32_t step, uint64_t turn_lease) const;
  // Takes the progress of one of the running steps, unless another is further on.
  void Show(const v1::Progress& progress);
};

stored::Record ToStored(const Record& record);
Record FromStored(stored::Record stored);

// With a checksum, and back. Empty if the bytes are damaged.
std::string Seal(const stored::Record& stored);
std::optional<stored::Record> Unseal(const std::string& bytes);

// Stands in for a record that cannot be read, which must not keep the server from the others.
Record DamagedRecord(const std::string& id, const std::string& owner);

}  // namespace frhd::server
