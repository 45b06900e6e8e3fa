// Checks of stored bytes.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "storage/spool.h"

namespace frhd::server {

// The CRC-32 of a spool's first `size` bytes. With `sums`, it also writes there that of each block.
uint32_t ChecksumOf(Spool& spool, uint64_t size, const std::function<void()>& now_and_then,
                    Spool* sums = nullptr);

// The size of such sums, for a spool of this size.
uint64_t SumsBytes(uint64_t size);

// Reads `spool`, and throws kDataLoss for a block that does not match its sum. Not for writing.
std::shared_ptr<Spool> CheckedSpool(std::shared_ptr<Spool> spool, std::shared_ptr<Spool> sums);

}  // namespace frhd::server
