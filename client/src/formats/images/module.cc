#include "formats/base/module.h"

#include "formats/images/dataset.h"
#include "formats/images/images.h"

namespace frhd::formats {

extern "C" [[gnu::visibility("default")]] const Module frhd_module = {
    .open =
        [](Format format, const std::filesystem::path& path, const ReadOptions& options) {
          StartGdal();
          return format == Format::kTiff ? OpenTiff(path, options) : OpenImageFolder(path, options);
        },
    .create =
        [](const std::filesystem::path& path, const CubeInfo& info) {
          StartGdal();
          return CreateTiff(path, info);
        },
};

}  // namespace frhd::formats
