#include "storage/checksums.h"

#include <algorithm>
#include <vector>

#include "base/error.h"
#include "frhd/wire.h"

namespace frhd::server {
namespace {

// Small, as a tile of a band-sequential cube is read in short runs.
constexpr uint64_t kBlockBytes = 4096;

std::vector<uint32_t> BlockSums(std::span<const std::byte> bytes) {
  std::vector<uint32_t> sums;
  for (size_t at = 0; at < bytes.size(); at += kBlockBytes) {
    sums.push_back(wire::Crc32(bytes.subspan(at, std::min(kBlockBytes, bytes.size() - at))));
  }
  return sums;
}

class Checked final : public Spool {
 public:
  Checked(std::shared_ptr<Spool> spool, std::shared_ptr<Spool> sums)
      : spool_(std::move(spool)), sums_(std::move(sums)), size_(spool_->size()) {}

  uint64_t size() const override { return size_; }

  void Read(uint64_t offset, std::span<std::byte> bytes) override {
    while (!bytes.empty()) {
      if (offset < start_ || offset >= start_ + blocks_.size()) Load(offset, bytes.size());
      const size_t size = std::min<uint64_t>(bytes.size(), start_ + blocks_.size() - offset);
      std::copy_n(&blocks_[offset - start_], size, bytes.data());
      offset += size;
      bytes = bytes.subspan(size);
    }
  }

  void Write(uint64_t /*offset*/, std::span<const std::byte> /*bytes*/) override {
    throw std::logic_error("a checked spool is only read");
  }
  void Sync() override {}

 private:
  void Load(uint64_t offset, uint64_t wanted) {
    if (offset >= size_)
      throw Error(absl::StatusCode::kDataLoss, "a stored cube has been cut short");
    const uint64_t end = offset + std::min<uint64_t>(wanted, wire::kChunkBytes);
    start_ = offset / kBlockBytes * kBlockBytes;
    blocks_.resize(std::min((end + kBlockBytes - 1) / kBlockBytes * kBlockBytes, size_) - start_);
    spool_->Read(start_, blocks_);
    const std::vector<uint32_t> found = BlockSums(blocks_);
    std::vector<uint32_t> stored(found.size());
    sums_->Read(SumsBytes(start_), std::as_writable_bytes(std::span(stored)));
    if (found == stored) return;
    blocks_.clear();
    throw Error(absl::StatusCode::kDataLoss, "the stored input no longer matches its checksum");
  }

  const std::shared_ptr<Spool> spool_;
  const std::shared_ptr<Spool> sums_;
  const uint64_t size_;
  uint64_t start_ = 0;
  std::vector<std::byte> blocks_;  // The last that were checked, from `start_` on.
};

}  // namespace

uint32_t ChecksumOf(Spool& spool, uint64_t size, const std::function<void()>& now_and_then,
                    Spool* sums) {
  static_assert(wire::kChunkBytes % kBlockBytes == 0);
  constexpr uint64_t kPiecesBetweenReports = 64;
  std::vector<std::byte> piece(std::min<uint64_t>(wire::kChunkBytes, size));
  uint32_t crc32 = 0;
  for (uint64_t offset = 0; offset < size; offset += piece.size()) {
    if (offset / piece.size() % kPiecesBetweenReports == 0) now_and_then();
    const std::span bytes(piece.data(), std::min<uint64_t>(piece.size(), size - offset));
    spool.Read(offset, bytes);
    crc32 = wire::Crc32(bytes, crc32);
    if (sums == nullptr) continue;
    const std::vector<uint32_t> own = BlockSums(bytes);
    sums->Write(SumsBytes(offset), std::as_bytes(std::span(own)));
  }
  return crc32;
}

uint64_t SumsBytes(uint64_t size) {
  return (size + kBlockBytes - 1) / kBlockBytes * sizeof(uint32_t);
}

std::shared_ptr<Spool> CheckedSpool(std::shared_ptr<Spool> spool, std::shared_ptr<Spool> sums) {
  return std::make_shared<Checked>(std::move(spool), std::move(sums));
}

}  // namespace frhd::server
