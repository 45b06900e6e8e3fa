#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>

#include "base/file.h"
#include "frhd/buffer.h"

namespace frhd::server {

// The bytes of one cube, in memory or in a file. Its size is fixed, and callers keep within it.
class Spool {
 public:
  virtual ~Spool() = default;

  virtual uint64_t size() const = 0;
  virtual void Read(uint64_t offset, std::span<std::byte> bytes) = 0;
  virtual void Write(uint64_t offset, std::span<const std::byte> bytes) = 0;
  // All the bytes at once. A spool in memory hands them over without a copy, so it is not to be
  // read after Take. One in a file calls `now_and_then` between pieces, which may throw.
  virtual Buffer Take(const std::function<void()>& now_and_then);
  virtual void Put(Buffer bytes, const std::function<void()>& now_and_then);
  // Makes what was written safe from a crash, if the spool is one that outlives the server.
  virtual void Sync() = 0;
};

std::shared_ptr<Spool> MemorySpool(uint64_t size);
std::shared_ptr<Spool> FileSpool(File file, bool durable);

}  // namespace frhd::server
