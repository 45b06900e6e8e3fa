#include "formats/detect.h"

#include <absl/strings/ascii.h>

#include <map>

#include "formats/base/error.h"
#include "formats/base/file.h"
#include "formats/base/layout.h"
#include "formats/base/text.h"
#include "formats/envi/envi.h"
#include "formats/npy/header.h"

namespace frhd::formats {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;

std::optional<Format> FormatOfName(const std::filesystem::path& path) {
  const std::map<std::string_view, Format> formats = {
      {".npy", Format::kNpy},    {".tif", Format::kTiff}, {".tiff", Format::kTiff},
      {".mat", Format::kMatlab}, {".h5", Format::kHdf5},  {".hdf5", Format::kHdf5},
      {".he5", Format::kHdf5},   {".nc", Format::kHdf5},  {".nc4", Format::kHdf5},
      {".hspy", Format::kHdf5}};
  const auto found = formats.find(Extension(path));
  return found == formats.end() ? std::nullopt : std::optional(found->second);
}

std::optional<Format> FormatOfContent(std::string_view head) {
  constexpr std::pair<std::string_view, Format> kSignatures[] = {
      {kNpyMagic, Format::kNpy},  {"II*\0"sv, Format::kTiff}, {"MM\0*"sv, Format::kTiff},
      {"II+\0"sv, Format::kTiff}, {"MM\0+"sv, Format::kTiff}, {"MATLAB ", Format::kMatlab},
      {"\x89HDF", Format::kHdf5}, {"CDF\1", Format::kHdf5},   {"CDF\2", Format::kHdf5},
      {"CDF\5", Format::kHdf5}};
  constexpr std::pair<std::string_view, std::string_view> kAdvice[] = {
      {"\x89PNG", "one picture is no cube: give a folder with one picture for each band"},
      {"PK\3\4", "a zip archive, as .npz files are: unpack it first"},
      {"\x1F\x8B", "compressed with gzip: unpack it first"},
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

// ESRI's headers, and those of some of GDAL's other raw formats, end in .hdr too.
bool IsForeignHeader(const fs::path& header) {
  constexpr uint64_t kHeadBytes = 2048;
  const std::string text = absl::AsciiStrToLower(DecodeText(File::Open(header).Head(kHeadBytes)));
  constexpr std::string_view kKeys[] = {"nrows", "ncols", "nbands", "interleaving"};
  return absl::StripLeadingAsciiWhitespace(text).substr(0, 4) != "envi" && HasWord(text, kKeys);
}

// Whether a header's samples fill the file exactly.
bool FitsHeader(const fs::path& data, const fs::path& header) {
  try {
    const EnviHeader parsed = ReadEnviHeader(header);
    return parsed.is_raw &&
           parsed.place.start + SizeBytes(parsed.info.layout) == fs::file_size(data);
  } catch (const std::runtime_error&) {
    return false;
  }
}

Input ByContent(const fs::path& path) {
  const std::string head = File::Open(path).Head(32);
  if (head.empty()) Fail("the file is empty");
  if (const std::optional<Format> format = FormatOfContent(head)) return {*format, path};
  if (const std::optional<Format> format = FormatOfName(path)) return {*format, path};
  const std::optional<fs::path> header = FindEnviHeader(path);
  if (header && FitsHeader(path, *header)) return {Format::kEnvi, path};
  // GDAL opens a PDS product by its label.
  const std::optional<fs::path> label = FileNamed(fs::path(path).replace_extension(), {".lbl"});
  return {Format::kRaster, HasEnviName(path) ? label.value_or(path) : path};
}

}  // namespace

Input FindInput(const fs::path& path) {
  if (!fs::exists(path)) Fail("no such file");
  if (fs::is_directory(path)) {
    const bool is_zarr =
        FileNamed(path / "", {".zgroup", ".zarray", ".zmetadata", "zarr.json"}).has_value();
    return {is_zarr ? Format::kRaster : Format::kImageFolder, path};
  }
  const bool is_header = Extension(path) == ".hdr";
  const std::optional<fs::path> header = is_header           ? path
                                         : HasEnviName(path) ? FindEnviHeader(path)
                                                             : std::nullopt;
  if (!header) {
    const bool has_list = FileNamed(fs::path(path).replace_extension(), {".rpl"}).has_value();
    const bool is_ripple = Extension(path) == ".rpl" || (Extension(path) == ".raw" && has_list);
    return is_ripple ? Input{Format::kRipple, path} : ByContent(path);
  }
  if (IsForeignHeader(*header)) {
    return {Format::kRaster, is_header ? FindDataFile(path) : path};
  }
  const std::optional<fs::path> described = DescribedFile(*header);
  if (described && (is_header || fs::equivalent(*described, path))) return ByContent(*described);
  return {Format::kEnvi, path};  // Bare samples may start with any bytes.
}

Format OutputFormat(const fs::path& path) {
  if (!path.has_filename()) Fail("names no file");
  if (HasEnviName(path)) return Format::kEnvi;
  const std::optional<Format> format = FormatOfName(path);
  if (!format) {
    Fail("cannot write {} files: end the name in .hdr or .img (ENVI), .tif, .nc, .h5, .mat or .npy",
         Extension(path));
  }
  return *format;
}

}  // namespace frhd::formats
