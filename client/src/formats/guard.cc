#include "formats/guard.h"

#include "formats/base/error.h"
#include "formats/base/layout.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

namespace fs = std::filesystem;

class GuardedReader final : public SourceReader {
 public:
  GuardedReader(fs::path path, std::unique_ptr<SourceReader> reader)
      : SourceReader(reader->source()),
        path_(std::move(path)),
        reader_(std::move(reader)),
        size_(SizeBytes(info().layout)) {
    for (std::string& warning : source().warnings) warning = Printable(warning);
  }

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

  std::vector<std::string> warnings() const override { return writer_->warnings(); }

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

std::unique_ptr<CubeReader> Guard(const fs::path& path, std::unique_ptr<SourceReader> reader) {
  return std::make_unique<GuardedReader>(path, std::move(reader));
}

std::unique_ptr<CubeWriter> Guard(const fs::path& path, std::unique_ptr<CubeWriter> writer,
                                  uint64_t size) {
  return std::make_unique<GuardedWriter>(path, std::move(writer), size);
}

}  // namespace frhd::formats
