// Cubes in files, whatever their format. A failure throws an exception whose message is one line
// that names the file and the cause.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "frhd/sample_type.h"

namespace frhd::formats {

using frhd::Interleave;
using frhd::SampleType;

// Any of the six orders of the three axes.
struct Order {
  Interleave interleave = Interleave::kBip;
  bool column_major = false;  // Rows and columns change places in the interleave's order.

  bool operator==(const Order&) const = default;
};

struct Layout {
  uint64_t rows = 0;
  uint64_t columns = 0;
  uint64_t bands = 0;
  SampleType type = SampleType::kFloat32;
  Order order;
};

// All that a file says beside its layout, as the keys and values of an ENVI header, in UTF-8.
// It is plain text so that it can travel with a job.
struct Field {
  std::string key;
  std::string value;

  bool operator==(const Field&) const = default;
};
using Metadata = std::vector<Field>;

struct CubeInfo {
  Layout layout;
  Metadata metadata;
  std::optional<double> no_data;
  std::vector<uint32_t> bad_bands;  // Counted from 0.
};

struct ReadOptions {
  std::string variable;           // Picks one of several arrays in a file.
  std::string axes;               // The meaning of the array's axes.
  std::optional<double> no_data;  // Instead of the file's.
};

// Something that a file left open, and how it was settled, for people to read.
struct Decision {
  std::string about;
  std::string text;
};

// A NetCDF or HDF5 file, of which a result can be a copy with only the cube restored.
struct Product {
  std::filesystem::path path;
  ReadOptions options;
  Order order;      // Of its samples.
  SampleType type;  // As they are stored.
};

class CubeReader {
 public:
  virtual ~CubeReader() = default;

  virtual const CubeInfo& info() const = 0;
  virtual std::vector<std::string> warnings() const = 0;
  // Every file that the cube is read from.
  virtual std::vector<std::filesystem::path> files() const = 0;
  // For people to read, such as "ENVI".
  virtual std::string format() const { return ""; }
  virtual std::vector<Decision> decisions() const { return {}; }
  virtual std::optional<Product> product() const { return std::nullopt; }

  // Copies bytes of the samples, which are little-endian and in the layout's order. Any range
  // works, and reading from start to end is fast.
  virtual void Read(uint64_t offset, std::span<std::byte> bytes) = 0;
};

// Writes under temporary names. Destroyed before Commit, it leaves nothing behind.
class CubeWriter {
 public:
  virtual ~CubeWriter() = default;

  // Takes the next bytes of the samples, split anywhere.
  virtual void Write(std::span<const std::byte> bytes) = 0;
  virtual void Commit() = 0;
  // About what was written, after Commit.
  virtual std::vector<std::string> warnings() const { return {}; }
};

// How the warning starts that the samples contradict the axes that were assumed.
inline constexpr const char* kAxesDoubt = "its axes may be mistaken";

std::unique_ptr<CubeReader> OpenCube(const std::filesystem::path& path,
                                     const ReadOptions& options = {});

// The format follows from the name. The samples may come in any order. It fails at once if the
// format cannot hold the cube, or the files cannot be written.
std::unique_ptr<CubeWriter> CreateCube(const std::filesystem::path& path, const CubeInfo& info);

// Whether the restored cube of an input with this metadata goes to `path` as a copy of that input.
bool IsCopy(const std::filesystem::path& path, const Metadata& metadata);

// Writes that copy. It packs the samples as the product does, and keeps those that are missing.
std::unique_ptr<CubeWriter> CreateCopy(const std::filesystem::path& path, const CubeInfo& info,
                                       const Product& product);

// Opens what CreateCube wrote with this metadata.
std::unique_ptr<CubeReader> OpenWritten(const std::filesystem::path& path,
                                        const Metadata& metadata);

// Every file that CreateCube would write.
std::vector<std::filesystem::path> OutputFiles(const std::filesystem::path& path);

// The order that a writer takes with the least work, for a cube that was read as `input`.
Order PreferredOrder(const std::filesystem::path& path, const CubeInfo& input);

}  // namespace frhd::formats
