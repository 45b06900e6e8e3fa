#include "formats/base/module.h"

#include <future>

#include "formats/base/metadata.h"
#include "formats/images/grid_mapping.h"
#include "formats/images/images.h"
#include "formats/images/offline.h"

namespace frhd::formats {
namespace {

namespace fs = std::filesystem;

void Start() { StartGdal(/*all_drivers=*/CanWorkOffline()); }

std::unique_ptr<SourceReader> OpenImages(Format format, const fs::path& path,
                                         const ReadOptions& options) {
  Start();
  return OpenOffline([&]() -> std::unique_ptr<SourceReader> {
    if (format == Format::kTiff) return OpenTiff(path, options);
    if (format == Format::kImageFolder) return OpenImageFolder(path, options);
    return OpenAnyRaster(path, options);
  });
}

// For all that hands GDAL something from a user's file.
template <auto kFunction, typename... Args>
auto Confined(Args... args) {
  Start();
  std::packaged_task<decltype(kFunction(args...))()> task([&] { return kFunction(args...); });
  Offline(std::ref(task));
  return task.get_future().get();
}

}  // namespace

extern "C" [[gnu::visibility("default")]] const ImagesModule frhd_module = {
    .open = OpenImages,
    .create_tiff =
        [](const fs::path& path, const CubeInfo& info) {
          Start();
          return IsStack(path, info.metadata) ? CreateStack(path, info) : CreateTiff(path, info);
        },
    .read_notes = Confined<ReadGdalNotes, const fs::path&, std::vector<std::string>&>,
    .read_vendor_xml = Confined<ReadVendorXml, const fs::path&, const fs::path&, uint64_t>,
    .resolve_position = Confined<ResolvePosition, Metadata&, std::vector<std::string>&>,
    .add_grid_mapping = Confined<AddGridMapping, Metadata&>,
};

}  // namespace frhd::formats
