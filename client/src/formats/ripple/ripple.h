// Ripple, as X-ray and electron microscopes export it: bare samples, and a list of their
// parameters.
#pragma once

#include <filesystem>
#include <memory>

#include "formats/base/reader.h"

namespace frhd::formats {

// Takes the name of the .rpl file or of the .raw file.
std::unique_ptr<SourceReader> OpenRipple(const std::filesystem::path& path);

}  // namespace frhd::formats
