// The two streams of chunks, with their checksums.
#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include "frhd/client.h"

namespace frhd::client {

void Notify(const Control& control, const Event& event);

// Fails if a server that waits for `awaited_bytes` has overlooked the header's noise reference, as
// an old one does with any field that it does not know.
absl::Status CheckReferenceIsAwaited(const v1::Header& header, uint64_t awaited_bytes);

// Fails if the header asks for what the client's server is too old to know of, and might ignore.
absl::Status CheckServerKnows(const Client& client, const v1::Header& header,
                              const Control& control);
// The same afterwards, as the replica that solved need not be the one that was asked.
absl::Status CheckSolverKnew(const v1::Header& header, const v1::Summary& summary);

// Cuts an input into chunks, and can tell the checksum of any first part of it.
class Sender {
 public:
  Sender(const Source& source, uint64_t size, const Control& control)
      : source_(source), size_(size), control_(control) {}

  // Fills `chunk` again and again from `offset` on, and calls `send` until that returns false.
  absl::Status Send(uint64_t offset, v1::Chunk& chunk, const std::function<bool()>& send);
  // Of the first `bytes`. It reads the input only as far as it has not been sent.
  absl::StatusOr<uint32_t> Crc32(uint64_t bytes);

 private:
  absl::Status Fill(uint64_t offset, uint64_t end, v1::Chunk& chunk);

  const Source& source_;
  const uint64_t size_;
  const Control& control_;
  std::map<uint64_t, uint32_t> crc32_before_{{0, 0}};
};

// Passes one result to a sink, and checks it.
class Receiver {
 public:
  Receiver(const Sink& sink, const Control& control) : sink_(sink), control_(control) {}

  absl::Status Open(const v1::ResultHeader& result);
  absl::Status Add(const v1::Chunk& chunk);
  // Whether all of the result came, and matches its checksum.
  absl::Status Close() const;

  bool is_open() const { return result_.has_value(); }
  uint64_t offset() const { return offset_; }

 private:
  const Sink& sink_;
  const Control& control_;
  std::optional<v1::ResultHeader> result_;
  uint64_t offset_ = 0;
  uint32_t crc32_ = 0;
};

}  // namespace frhd::client
