// What ImageJ, OME and tifffile write into a TIFF's description, to say what its pages are.
#pragma once

#include <optional>
#include <string>

#include "formats/base/layout.h"
#include "formats/cube_file.h"

namespace frhd::formats {

struct StackDescription {
  enum Kind { kNone, kImageJ, kOme, kArray };

  Kind kind = kNone;
  uint64_t planes = 0;       // Of ImageJ and OME.
  std::optional<Axes> axes;  // Of an array, if it names them.
  Metadata metadata;         // On the channels.
};

// Fails if the stack has a fourth axis.
StackDescription ParseStackDescription(const std::string& text);

// For a result of the stack that `info` came from, or else a new one in OME's form.
std::string DescribeStack(const CubeInfo& info, bool as_ome);

}  // namespace frhd::formats
