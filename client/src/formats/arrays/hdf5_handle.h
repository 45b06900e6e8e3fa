// HDF5's identifiers, errors and small values.
#pragma once

#include <hdf5.h>

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

namespace frhd::formats {

// Owns any kind of identifier. Fails with HDF5's own reason if it is given none.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(hid_t id);
  Hdf5Handle(const Hdf5Handle&) = delete;
  ~Hdf5Handle() { Close(); }

  // False if it failed, or was closed before.
  bool Close() { return id_ >= 0 && H5Idec_ref(std::exchange(id_, -1)) >= 0; }
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

[[noreturn]] void FailInHdf5(const char* action = "cannot be read as HDF5");

std::vector<uint64_t> Hdf5Shape(hid_t space);

// An attribute's or a data set's strings or numbers. None if they are many, or of another kind.
std::vector<std::string> Hdf5Items(hid_t object);
// The same in UTF-8, with commas between them.
std::string Hdf5Text(hid_t object);

// Adds a line to a text attribute of the root, in the type that it has.
void AppendToAttribute(hid_t file, const char* name, const std::string& line);

}  // namespace frhd::formats
