// HDF5's identifiers, errors and small values.
#pragma once

#include <hdf5.h>

#include <cstdint>
#include <string>
#include <vector>

namespace frhd::formats {

// Owns any kind of identifier. Fails with HDF5's own reason if it is given none.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(hid_t id);
  Hdf5Handle(const Hdf5Handle&) = delete;
  ~Hdf5Handle() { H5Idec_ref(id_); }

  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

[[noreturn]] void FailInHdf5();

std::vector<uint64_t> Hdf5Shape(hid_t space);

// An attribute's or a data set's strings or numbers, with commas between them. Empty if they are
// many, or of another kind.
std::string Hdf5Text(hid_t object);

}  // namespace frhd::formats
