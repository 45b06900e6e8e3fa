// What the readers of all formats share.
#pragma once

#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "formats/base/file.h"
#include "formats/base/layout.h"
#include "formats/base/missing.h"
#include "formats/cube_file.h"

namespace frhd::formats {

// All that opening a cube finds out.
struct Source {
  // Notes a decision. Several about one thing are joined.
  void Decide(std::string_view about, std::string_view text);
  // Notes that nothing but custom says which axis is which, so that the samples are asked too.
  void AssumeAxes(const Axes& custom);

  std::string format;
  std::vector<std::filesystem::path> files;
  std::vector<std::string> warnings;
  CubeInfo info;
  MissingRule missing;  // Beside the no-data value.
  std::vector<Decision> decisions;
  std::optional<Axes> assumed_axes;  // What the file's indices were taken to mean.
  std::optional<Product> product;
};

class SourceReader : public CubeReader {
 public:
  explicit SourceReader(Source source) : source_(std::move(source)) {}

  const CubeInfo& info() const final { return source_.info; }
  std::vector<std::string> warnings() const final { return source_.warnings; }
  std::vector<std::filesystem::path> files() const final { return source_.files; }
  std::string format() const final { return source_.format; }
  std::vector<Decision> decisions() const final { return source_.decisions; }
  std::optional<Product> product() const final { return source_.product; }

  // For the later steps of opening, which may change all but the layout.
  Source& source() { return source_; }

 private:
  Source source_;
};

// Where bare samples lie in their file.
struct RawPlace {
  // Bytes that are no samples, before and after each frame.
  struct Padding {
    uint64_t before = 0;
    uint64_t after = 0;
  };

  uint64_t start = 0;
  bool big_endian = false;
  Padding major;  // Round each step of the slowest axis.
  Padding minor;  // Round each step of the middle one.
  bool ends_file = true;
};

// Fails if some samples are missing.
std::unique_ptr<SourceReader> ReadRaw(Source source, File file, const RawPlace& place);

// Gives the no-data value for every sample that the source's MissingRule calls missing.
// `no_data` is the user's, which replaces the file's.
std::unique_ptr<SourceReader> MarkMissing(std::unique_ptr<SourceReader> reader,
                                          std::optional<double> no_data);

}  // namespace frhd::formats
