// What lies beside a cube: its attributes, the other arrays, and the attributes of its groups.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/catalog/array_file.h"

namespace frhd::formats {

// Names are looked up in lower case, and the nearest to the cube counts.
class Surroundings {
 public:
  struct List {
    std::vector<double> numbers;
    std::string name;
    std::string units;
    bool shares_dimension = false;  // The file says that it runs along that axis of the cube.
  };

  Surroundings(ArrayFile& file, const Array& cube);

  const Array& cube() const { return cube_; }
  ArrayFile& file() const { return file_; }

  // `count` numbers under one of the names, or none.
  std::vector<double> Numbers(std::initializer_list<std::string_view> names, uint64_t count) const;
  std::optional<double> Number(std::span<const std::string_view> names) const;
  std::optional<double> Number(std::string_view name) const { return Number({&name, 1}); }
  std::string String(std::string_view name) const;
  const Array* Named(std::string_view name) const;

  // One number for each step along a dimension of the cube, under a name that `fits`. Of several,
  // one is preferred that has that dimension, and then one with a word of the cube's name.
  List Along(size_t dimension, const std::function<bool(const std::string&)>& fits) const;
  // The same for an axis whose dimension is not known.
  List OfLength(uint64_t count, const std::function<bool(const std::string&)>& fits) const;

  // HyperSpy describes each axis in a group beside the cube.
  const Array* AxisGroup(size_t dimension) const;

 private:
  // An array, or an attribute of one.
  struct Entry {
    std::string name;
    const Array* array;
    bool is_attribute;
  };

  std::vector<double> NumbersOf(const Entry& entry, uint64_t count) const;
  List Best(uint64_t count, const std::string& dimension,
            const std::function<bool(const std::string&)>& fits) const;

  ArrayFile& file_;
  const Array& cube_;
  std::vector<Entry> entries_;  // Nearest first.
};

// The wavelengths, if `dimension` holds the bands.
Surroundings::List WavelengthsAlong(const Surroundings& around, size_t dimension);
// Whether a name is that of a list of the kind that these words stand for.
bool NamesList(const std::string& name, std::span<const std::string_view> words);
bool NamesWavelengths(const std::string& name);

}  // namespace frhd::formats
