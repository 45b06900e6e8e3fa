#include "storage/spool.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "guarded.h"

namespace frhd::server {
namespace {

constexpr size_t kPieceBytes = 64 << 20;

class InMemory : public Spool {
 public:
  explicit InMemory(uint64_t size) : size_(size), buffer_(size) {}

  uint64_t size() const override { return size_; }
  void Read(uint64_t offset, std::span<std::byte> bytes) override {
    const Lock lock(mutex_);
    std::copy_n(At(offset), bytes.size(), bytes.data());
  }
  void Write(uint64_t offset, std::span<const std::byte> bytes) override {
    const Lock lock(mutex_);
    std::copy_n(bytes.data(), bytes.size(), At(offset));
  }
  Buffer Take(const std::function<void()>& /*now_and_then*/) override {
    const Lock lock(mutex_);
    return std::exchange(buffer_, Buffer());
  }
  void Put(Buffer bytes, const std::function<void()>& /*now_and_then*/) override {
    const Lock lock(mutex_);
    buffer_ = std::move(bytes);
  }
  void Sync() override {}

 private:
  // An upload that was superseded may bring its last chunk after the solve has begun.
  std::byte* At(uint64_t offset) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (buffer_.size() < size_) throw Error(absl::StatusCode::kAborted, "the job is being solved");
    return buffer_.data() + offset;
  }

  const uint64_t size_;
  Mutex mutex_;
  Buffer buffer_ ABSL_GUARDED_BY(mutex_);
};

class InFile : public Spool {
 public:
  InFile(File file, bool durable) : file_(std::move(file)), durable_(durable) {}

  uint64_t size() const override { return file_.Size(); }
  void Read(uint64_t offset, std::span<std::byte> bytes) override { file_.Read(offset, bytes); }
  void Write(uint64_t offset, std::span<const std::byte> bytes) override {
    constexpr size_t kWorthAWriteOfItsOwn = 512 << 10;
    file_.Write(offset, bytes);
    if (durable_ && bytes.size() >= kWorthAWriteOfItsOwn) file_.StartSync(offset, bytes.size());
  }
  void Sync() override {
    if (durable_) file_.Sync();
  }

 private:
  File file_;
  bool durable_;
};

}  // namespace

Buffer Spool::Take(const std::function<void()>& now_and_then) {
  Buffer bytes(size());
  for (size_t at = 0; at < bytes.size(); at += kPieceBytes) {
    if (at > 0) now_and_then();
    Read(at, {bytes.data() + at, std::min(kPieceBytes, bytes.size() - at)});
  }
  return bytes;
}

void Spool::Put(Buffer bytes, const std::function<void()>& now_and_then) {
  for (size_t at = 0; at < bytes.size(); at += kPieceBytes) {
    if (at > 0) now_and_then();
    Write(at, {bytes.data() + at, std::min(kPieceBytes, bytes.size() - at)});
  }
}

std::shared_ptr<Spool> MemorySpool(uint64_t size) { return std::make_shared<InMemory>(size); }

std::shared_ptr<Spool> FileSpool(File file, bool durable) {
  return std::make_shared<InFile>(std::move(file), durable);
}

}  // namespace frhd::server
