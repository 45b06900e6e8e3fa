// Files that hold many named arrays: MATLAB, HDF5, NetCDF and Zarr.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "formats/base/slabs.h"

namespace frhd::formats {

struct Array {
  std::string name;                // With its groups or structs, as in "a/b" or "a.b".
  std::vector<uint64_t> shape;     // As the file's users index it.
  std::optional<SampleType> type;  // None unless it holds real numbers.
  bool is_complex = false;
  bool is_unwritten = false;            // It was declared, but has no samples in the file.
  bool is_elsewhere = false;            // Its samples lie in other files.
  std::string text;                     // If it is one string.
  std::vector<std::string> dimensions;  // Their names, where they have any.
  std::map<std::string, std::string> attributes;  // By names in lower case. Numbers are text too.
  std::set<std::string> real_attributes;          // Those of a floating-point type.
  std::optional<double> unwritten_value;  // What the library gives where nothing was written.
  uint64_t block_planes = 1;              // Packed together along the slowest axis.

  // The number of its elements, or the largest number if that overflows.
  uint64_t size() const;
  // The last part of its name.
  std::string Leaf() const;
  // The same, in lower case.
  std::string ShortName() const;
  // Or an empty text.
  std::string Attribute(const std::string& key) const;
  std::string Dimension(size_t index) const;
  // Its type, minding that classic NetCDF marks unsigned samples with an attribute.
  SampleType SampleKind() const;
};

class ArrayFile {
 public:
  virtual ~ArrayFile() = default;

  // Copies a box of an array that has a type. The box's axes are slowest first.
  virtual void Read(const Array& array, const Box& box, std::byte* samples) = 0;

  std::vector<std::byte> Samples(const Array& array, const Box& box);
  std::vector<uint64_t> SlowestFirst(const Array& array) const;
  // Empty unless it is a vector of `count` numbers.
  std::vector<double> Numbers(const Array& array, uint64_t count);

  std::string format;
  bool is_matlab = false;  // Its first index runs fastest.
  std::vector<Array> arrays;
  std::vector<Array> groups;  // They have only names and attributes.
  Array root;                 // Has the file's own attributes.
};

// One that is open to be changed.
class MutableArrayFile : public ArrayFile {
 public:
  virtual void Write(const Array& array, const Box& box, const std::byte* samples) = 0;
  // Adds a line to the attribute "history".
  virtual void AddHistory(const std::string& line) = 0;
  // Fails if something was not written.
  virtual void Close() = 0;
};

// What NetCDF gives for samples that were never written. Bytes have too few values to spare one.
std::optional<double> NetcdfDefaultFill(SampleType type);

}  // namespace frhd::formats
