#include "formats/guard.h"

#include "formats/base/error.h"
#include "formats/base/layout.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

namespace fs = std::filesystem;

class GuardedReader final : public CubeReader {
 public:
  GuardedReader(fs::path path, std::unique_ptr<CubeReader> reader,
                std::vector<std::string> warnings)
      : path_(std::move(path)),
        reader_(std::move(reader)),
        size_(SizeBytes(reader_->info().layout)),
        warnings_(std::move(warnings)) {
    for (const std::string& line : reader_->warnings()) warnings_.push_back(Printable(line));
  }

  const CubeInfo& info() const override { return reader_->info(); }
  std::vector<fs::path> files() const override { return reader_->files(); }
  std::string format() const override { return reader_->format(); }
  std::vector<std::string> warnings() const override { return warnings_; }

  void Read(uint64_t offset, std::span<std::byte> bytes) override {
    About(path_, [&] {
      if (offset > size_ || bytes.size() > size_ - offset) {
        Fail("cannot read {} bytes at {}, as the cube has {}", bytes.size(), offset, size_);
      }
      reader_->Read(offset, bytes);
    });
  }

 private:
  fs::path path_;
  std::unique_ptr<CubeReader> reader_;
  uint64_t size_;
  std::vector<std::string> warnings_;
};

class GuardedWriter final : public CubeWriter {
 public:
  GuardedWriter(fs::path path, std::unique_ptr<CubeWriter> writer, uint64_t size)
      : path_(std::move(path)), writer_(std::move(writer)), size_(size) {}

  void Write(std::span<const std::byte> bytes) override {
    About(path_, [&] {
      if (bytes.size() > size_ - written_) Fail("got more than the cube's {} bytes", size_);
      writer_->Write(bytes);
      written_ += bytes.size();
    });
  }

  void Commit() override {
    About(path_, [&] {
      if (written_ < size_) Fail("got only {} of the cube's {} bytes", written_, size_);
      writer_->Commit();
    });
  }

 private:
  fs::path path_;
  std::unique_ptr<CubeWriter> writer_;
  uint64_t size_;
  uint64_t written_ = 0;
};

}  // namespace

void FailAbout(const fs::path& path, const std::exception& cause) {
  std::string text = cause.what();
  if (dynamic_cast<const std::bad_alloc*>(&cause) != nullptr) text = "does not fit in memory";
  if (const auto* error = dynamic_cast<const fs::filesystem_error*>(&cause)) {
    text = error->code().message();
  }
  Fail("{}: {}", Printable(path.string()), Printable(text));
}

std::unique_ptr<CubeReader> Guard(const fs::path& path, std::unique_ptr<CubeReader> reader,
                                  std::vector<std::string> more_warnings) {
  return std::make_unique<GuardedReader>(path, std::move(reader), std::move(more_warnings));
}

std::unique_ptr<CubeWriter> Guard(const fs::path& path, std::unique_ptr<CubeWriter> writer,
                                  uint64_t size) {
  return std::make_unique<GuardedWriter>(path, std::move(writer), size);
}

}  // namespace frhd::formats
