// FRHD_CHECK(condition) states what our own code must have made true, such as a shape. It stays on
// in release builds, so keep it out of inner loops. Bad input gets a proper error instead.
#pragma once

#include <stdexcept>
#include <string>

// It throws and does not abort, so that a bug fails one job with INTERNAL and spares the others.
#define FRHD_CHECK(condition) \
  ((condition) ? void() : throw ::frhd::BrokenInvariant(#condition, __FILE_NAME__))

namespace frhd {

struct BrokenInvariant : std::logic_error {
  BrokenInvariant(const char* condition, const char* file)
      : logic_error(std::string("a bug: ") + file + " needs " + condition) {}
};

}  // namespace frhd
