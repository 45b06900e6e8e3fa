#include "formats/sidecars.h"

#include <absl/strings/ascii.h>

#include "formats/base/error.h"
#include "formats/base/georeference.h"
#include "formats/base/metadata.h"
#include "formats/envi/envi.h"
#include "formats/missions.h"
#include "formats/modules.h"

namespace frhd::formats {
namespace {

namespace fs = std::filesystem;

// A sidecar that cannot be read costs a warning, and is still kept from being overwritten.
template <typename Reader>
void Adopt(const fs::path& sidecar, Source& source, const Reader& read) {
  if (std::ranges::count(source.files, sidecar) == 0) source.files.push_back(sidecar);
  CubeInfo& info = source.info;
  Metadata more;
  try {
    more = read();
  } catch (const std::runtime_error& error) {
    return source.warnings.push_back(
        fmt::format("{} is not used: {}", sidecar.filename().string(), error.what()));
  }
  if (FindTransform(info.metadata)) {  // A position is taken whole from one of the two.
    for (const std::string_view key :
         std::initializer_list<std::string_view>{"map info", kTransformKey, kExactTransformKey}) {
      Erase(more, key);
    }
  }
  if (!FindCrs(info.metadata).empty() || !CrsName(info.metadata).empty()) {
    for (const std::string_view key : std::initializer_list<std::string_view>{
             "coordinate system string", "projection info", kExactCrsKey}) {
      Erase(more, key);
    }
  }
  if (!Text(info.metadata, "wavelength").empty()) Erase(more, "wavelength units");
  Supplement(info.metadata, more);
  std::vector<std::string> known;
  info = MakeInfo(info.layout, info.metadata, known);
}

void ReadHeaderOf(const fs::path& path, Source& source) {
  const std::optional<fs::path> header = FindEnviHeader(path);
  const std::optional<fs::path> described = header ? DescribedFile(*header) : std::nullopt;
  if (!described || !fs::equivalent(*described, path)) return;
  Adopt(*header, source, [&] {
    const EnviHeader parsed = ReadEnviHeader(*header);
    if (Extents(parsed.info.layout) != Extents(source.info.layout)) {
      Fail("it describes {} samples", FormatShape(Extents(parsed.info.layout)));
    }
    std::ranges::copy(parsed.warnings, std::back_inserter(source.warnings));
    return parsed.info.metadata;
  });
}

void ReadVendorXmlOf(const fs::path& path, Source& source) {
  const std::string name = path.filename();
  for (const missions::VendorXml& vendor : missions::kVendorXmls) {
    const size_t stem = absl::AsciiStrToLower(name).rfind(vendor.image);
    if (stem == std::string::npos) continue;
    if (const auto xml = FileNamed(path.parent_path() / name.substr(0, stem), {vendor.xml})) {
      Adopt(*xml, source,
            [&] { return Images().read_vendor_xml(*xml, path, source.info.layout.bands); });
    }
  }
}

}  // namespace

void ReadSidecars(Format format, const fs::path& path, Source& source) {
  if (fs::is_directory(path)) return;
  if (format == Format::kEnvi) {
    const fs::path data = source.files.back();
    if (const fs::path notes = data.string() + ".aux.xml"; fs::is_regular_file(notes)) {
      Adopt(notes, source, [&] { return Images().read_notes(data, source.warnings); });
    }
  } else {
    ReadHeaderOf(path, source);
  }
  ReadVendorXmlOf(path, source);
}

}  // namespace frhd::formats
