// Any bytes are refused with a reason, or give a header that can be written and read back.
#include <absl/strings/str_split.h>

#include <algorithm>

#include "formats/base/georeference.h"
#include "formats/base/metadata.h"
#include "formats/envi/header.h"
#include "fuzz/fuzzing.h"

namespace frhd::formats {
namespace {

constexpr size_t kLongestLineForGdal = 10000;

bool AreSameNumber(double a, double b) { return a == b || (a != a && b != b); }

void CheckRoundTrip(const CubeInfo& info) {
  const std::string text = FormatEnviHeader(info);
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    Require(line.size() < kLongestLineForGdal, "a line is too long for GDAL");
  }
  const EnviHeader header = ParseEnviHeader(text);
  const CubeInfo& back = header.info;
  Require(header.place.start == 0 && !header.place.big_endian, "a carried key moved the samples");
  Require(Extents(back.layout) == Extents(info.layout) && back.layout.type == info.layout.type &&
              back.layout.order == info.layout.order,
          "the layout changed");
  Require(back.bad_bands == info.bad_bands, "the bad bands changed");
  Require(!info.no_data || (back.no_data && AreSameNumber(*back.no_data, *info.no_data)),
          "the no-data value changed");
  const std::vector<double> wavelengths = Numbers(info.metadata, "wavelength", info.layout.bands);
  Require(wavelengths.empty() ||
              std::ranges::equal(FindWavelengths(back).values, wavelengths, AreSameNumber),
          "the wavelengths changed");
}

}  // namespace

void Fuzz(std::string_view bytes) {
  const std::optional<EnviHeader> header = UnlessRefused([&] { return ParseEnviHeader(bytes); });
  if (!header) return;
  FindWavelengths(header->info);
  FindTransform(header->info.metadata);
  CrsName(header->info.metadata);
  CheckRoundTrip(header->info);
}

}  // namespace frhd::formats
