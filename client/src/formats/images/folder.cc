#include <absl/strings/ascii.h>

#include <algorithm>

#include "formats/base/error.h"
#include "formats/images/dataset.h"
#include "formats/images/images.h"
#include "formats/images/stack.h"

namespace frhd::formats {
namespace {

namespace fs = std::filesystem;

// Pads numbers with zeros, so that 2 sorts before 10.
std::string NaturalKey(const fs::path& path) {
  constexpr size_t kDigits = 32;
  const std::string name = absl::AsciiStrToLower(path.stem().string());
  std::string key;
  for (size_t at = 0; at < name.size();) {
    const size_t digits = std::min(name.find_first_not_of("0123456789", at), name.size()) - at;
    if (digits > 0) key.append(kDigits - std::min(digits, kDigits), '0');
    key.append(name, at, std::max<size_t>(digits, 1));
    at += std::max<size_t>(digits, 1);
  }
  return key;
}

}  // namespace

std::unique_ptr<SourceReader> OpenImageFolder(const fs::path& path, const ReadOptions& options) {
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : fs::directory_iterator(path)) {
    const std::string extension = Extension(entry.path());
    const bool is_picture = extension == ".png" || extension == ".tif" || extension == ".tiff";
    const bool is_hidden = entry.path().filename().string().starts_with('.');
    if (is_picture && !is_hidden && entry.is_regular_file()) files.push_back(entry.path());
  }
  if (files.empty())
    Fail(
        "the folder has no PNG or TIFF files to be the bands of a cube; for a batch, name its "
        "files");
  std::ranges::sort(files, {},
                    [](const fs::path& file) { return std::pair(NaturalKey(file), file); });
  std::vector<Picture> pictures(files.size());
  std::ranges::transform(files, pictures.begin(), [](const fs::path& file) {
    return Picture{file, GdalName(file), file.filename(), file.stem()};
  });
  Source source{"folder of pictures", files};
  if (options.axes.empty()) return OpenStack(std::move(source), pictures, std::nullopt);
  const Axes axes = ParseAxes(options.axes);
  source.Decide("axes", FormatAxes(axes) + ", by --axes");
  return OpenStack(std::move(source), pictures, axes);
}

}  // namespace frhd::formats
