// A cube with one grey picture for each band.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "formats/base/reader.h"

namespace frhd::formats {

struct Picture {
  std::filesystem::path file;
  std::string gdal_name;
  std::string label;      // For messages.
  std::string band_name;  // May be empty.
};

// Colour pictures among them are previews, and are left out with a warning. `axes` are the
// meanings of the picture's number, its rows and its columns, if those are known.
std::unique_ptr<SourceReader> OpenStack(Source source, const std::vector<Picture>& pictures,
                                        std::optional<Axes> axes);

}  // namespace frhd::formats
