#include "storage/spool.h"

#include <algorithm>
#include <utility>

namespace frhd::server {
namespace {

class InMemory : public Spool {
 public:
  explicit InMemory(uint64_t size) : size_(size), buffer_(size) {}

  uint64_t size() const override { return size_; }
  void Read(uint64_t offset, std::span<std::byte> bytes) override {
    std::copy_n(buffer_.data() + offset, bytes.size(), bytes.data());
  }
  void Write(uint64_t offset, std::span<const std::byte> bytes) override {
    std::copy_n(bytes.data(), bytes.size(), buffer_.data() + offset);
  }
  Buffer Take() override { return std::move(buffer_); }
  void Put(Buffer bytes) override { buffer_ = std::move(bytes); }
  void Sync() override {}

 private:
  uint64_t size_;
  Buffer buffer_;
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
  Buffer Take() override {
    Buffer bytes(size());
    Read(0, {bytes.data(), bytes.size()});
    return bytes;
  }
  void Put(Buffer bytes) override { Write(0, {bytes.data(), bytes.size()}); }
  void Sync() override {
    if (durable_) file_.Sync();
  }

 private:
  File file_;
  bool durable_;
};

}  // namespace

std::shared_ptr<Spool> MemorySpool(uint64_t size) { return std::make_shared<InMemory>(size); }

std::shared_ptr<Spool> FileSpool(File file, bool durable) {
  return std::make_shared<InFile>(std::move(file), durable);
}

}  // namespace frhd::server
