// Files that hold many named arrays: MATLAB, HDF5 and NetCDF.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "formats/cube_file.h"

namespace frhd::formats {

struct Array {
  std::string name;                // With its groups or structs, as in "a/b" or "a.b".
  std::vector<uint64_t> shape;     // As the file's users index it.
  std::optional<SampleType> type;  // None unless it holds real numbers.
  bool is_complex = false;
  bool is_unwritten = false;            // It was declared, but has no samples in the file.
  std::string text;                     // If it is one short string.
  std::vector<std::string> dimensions;  // Their names, where they have any.
  std::map<std::string, std::string> attributes;  // By names in lower case. Numbers are text too.
  uint64_t block_planes = 1;                      // Packed together along the slowest axis.

  // The number of its elements, or the largest number if that overflows.
  uint64_t size() const;
  // The last part of its name, in lower case.
  std::string ShortName() const;
  // Or an empty text.
  std::string Attribute(const std::string& key) const;
};

class ArrayFile {
 public:
  virtual ~ArrayFile() = default;

  // Copies a slab, as SlabReader defines one, of an array that has a type.
  virtual void Read(const Array& array, uint64_t first, uint64_t count, std::byte* samples) = 0;

  // Empty unless it is a vector of `count` numbers.
  std::vector<double> Numbers(const Array& array, uint64_t count);

  std::string format;
  bool is_matlab = false;  // Its first index runs fastest.
  std::vector<Array> arrays;
  Array root;  // Has the file's own attributes.
};

std::unique_ptr<ArrayFile> OpenHdf5(const std::filesystem::path& path, bool is_matlab);
std::unique_ptr<ArrayFile> OpenClassicNetcdf(const std::filesystem::path& path);
std::unique_ptr<ArrayFile> OpenMatlab(const std::filesystem::path& path);

}  // namespace frhd::formats
