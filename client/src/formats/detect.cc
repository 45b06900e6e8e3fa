#include "formats/detect.h"

#include <map>

#include "formats/base/error.h"
#include "formats/base/file.h"
#include "formats/envi/envi.h"
#include "formats/npy/header.h"

namespace frhd::formats {
namespace {

using namespace std::string_view_literals;

std::optional<Format> FormatOfName(const std::filesystem::path& path) {
  const std::map<std::string_view, Format> formats = {
      {".npy", Format::kNpy},    {".tif", Format::kTiff}, {".tiff", Format::kTiff},
      {".mat", Format::kMatlab}, {".h5", Format::kHdf5},  {".hdf5", Format::kHdf5},
      {".he5", Format::kHdf5},   {".nc", Format::kHdf5},  {".nc4", Format::kHdf5}};
  const auto found = formats.find(Extension(path));
  return found == formats.end() ? std::nullopt : std::optional(found->second);
}

std::optional<Format> FormatOfContent(std::string_view head) {
  constexpr std::pair<std::string_view, Format> kSignatures[] = {
      {kNpyMagic, Format::kNpy},  {"II*\0"sv, Format::kTiff}, {"MM\0*"sv, Format::kTiff},
      {"II+\0"sv, Format::kTiff}, {"MM\0+"sv, Format::kTiff}, {"MATLAB ", Format::kMatlab},
      {"\x89HDF", Format::kHdf5}, {"CDF\1", Format::kNetcdf}, {"CDF\2", Format::kNetcdf},
      {"CDF\5", Format::kNetcdf}};
  constexpr std::pair<std::string_view, std::string_view> kAdvice[] = {
      {"\x89PNG", "one picture is no cube: give a folder with one picture for each band"},
      {"PK\3\4", "a zip archive, as .npz files are: unpack it first"},
      {"\x1F\x8B", "compressed with gzip: unpack it first"},
      {"\x0E\x03\x13\x01", "an HDF4 file: convert it with gdal_translate first"},
      {"# Created by Octave", "in Octave's text format: save it with -v7"},
      {"version https://git-lfs", "only a Git LFS pointer: fetch the file with git lfs pull"}};
  for (const auto& [signature, format] : kSignatures) {
    if (head.starts_with(signature)) return format;
  }
  for (const auto& [signature, advice] : kAdvice) {
    if (head.starts_with(signature)) Fail("{}", advice);
  }
  return std::nullopt;
}

}  // namespace

Format InputFormat(const std::filesystem::path& path) {
  if (!std::filesystem::exists(path)) Fail("no such file");
  if (std::filesystem::is_directory(path)) return Format::kImageFolder;
  // Bare samples may start with any bytes.
  if (Extension(path) == ".hdr" || (HasEnviName(path) && FindEnviHeader(path)))
    return Format::kEnvi;
  const std::string head = File::Open(path).Head(32);
  if (head.empty()) Fail("the file is empty");
  return FormatOfContent(head).value_or(FormatOfName(path).value_or(Format::kEnvi));
}

Format OutputFormat(const std::filesystem::path& path) {
  if (!path.has_filename()) Fail("names no file");
  if (HasEnviName(path)) return Format::kEnvi;
  const std::optional<Format> format = FormatOfName(path);
  if (!format || format == Format::kHdf5) {
    Fail("cannot write {} files: end the name in .hdr or .img (ENVI), .tif, .mat or .npy",
         Extension(path));
  }
  return *format;
}

}  // namespace frhd::formats
