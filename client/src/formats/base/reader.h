// What the readers of all formats share.
#pragma once

#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "formats/base/file.h"
#include "formats/cube_file.h"

namespace frhd::formats {

// All that opening a cube finds out.
struct Source {
  std::string format;
  std::vector<std::filesystem::path> files;
  std::vector<std::string> warnings;
  CubeInfo info;
};

class SourceReader : public CubeReader {
 public:
  explicit SourceReader(Source source) : source_(std::move(source)) {}

  const CubeInfo& info() const final { return source_.info; }
  std::vector<std::string> warnings() const final { return source_.warnings; }
  std::vector<std::filesystem::path> files() const final { return source_.files; }
  std::string format() const final { return source_.format; }

 private:
  Source source_;
};

// Samples that lie in a file one after the other, from byte `start`. Fails if some are missing.
std::unique_ptr<CubeReader> ReadRaw(Source source, File file, uint64_t start, bool big_endian);

}  // namespace frhd::formats
