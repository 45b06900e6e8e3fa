// All that is known of particular missions and programs. The readers know only formats and the CF
// conventions, so the next product that names things in its own way is a word or a row here.
// Names are in lower case, and "{}" stands for the first word of the cube's name.
#pragma once

#include <optional>
#include <string_view>
#include <utility>

namespace frhd::formats::missions {

// A word of an array's path that shows it to be about a cube, and not to be one.
inline constexpr std::string_view kAuxiliaryWords[] = {
    "uncertainty", "unc",  "err",   "error", "errors",    "sigma",    "std", "stat",
    "variance",    "ivar", "snr",   "qual",  "quality",   "qa",       "dq",  "flag",
    "flags",       "mask", "masks", "obs",   "ancillary", "metadata",
    "hrc",  // PRISMA L1 has each cube a second time, before its bands were aligned.
};

// A word of the name of a list of wavelengths, of band widths, or of marks on the good bands.
inline constexpr std::string_view kWavelengthWords[] = {
    "wavelength", "wavelengths", "wl", "wvl",     "wave",
    "waves",      "lambda",      "cw", "centers", "centres"};
inline constexpr std::string_view kWidthWords[] = {"fwhm", "bandwidth", "bandpass"};
inline constexpr std::string_view kGoodBandWords[] = {"bbl", "good"};
// With one of these words a list is something else, though it has one of those above.
inline constexpr std::string_view kOtherListWords[] = {
    "flags", "flag", "units", "unit", "matrix", "uncertainty", "unc", "index", "bad"};

inline constexpr std::string_view kNoDataNames[] = {"_fillvalue", "data_ignore_value",
                                                    "missing_value", "nodata", "no_data"};
inline constexpr std::string_view kEpsgNames[] = {"epsg_code", "epsg code", "epsg"};

// A packing that attributes of the file give: value = origin + count · step.
struct Packing {
  enum Form {
    kRange,    // The counts 0 to 65535 span `first` to `second`.
    kDivisor,  // value = count / first − second.
  };

  std::string_view mission;
  Form form;
  std::string_view first;
  std::string_view second;
  std::optional<double> no_data;
};
inline constexpr Packing kPackings[] = {
    {"PRISMA L2", Packing::kRange, "l2scale{}min", "l2scale{}max", 0},
    {"PRISMA L1", Packing::kDivisor, "scalefactor_{}", "offset_{}", 0},
};

// Where the centres of the first and the last pixel lie, as x and y.
struct Corners {
  std::string_view first[2];
  std::string_view last[2];
};
inline constexpr Corners kCorners[] = {
    {{"product_ulcorner_easting", "product_ulcorner_northing"},  // PRISMA L2D.
     {"product_lrcorner_easting", "product_lrcorner_northing"}},
};

// A cube that is stored as whole + fraction / an attribute of the fraction.
struct Split {
  std::string_view mission;
  std::string_view whole;
  std::string_view fraction;
  std::string_view divisor;
};
inline constexpr Split kSplits[] = {
    {"NEON radiance", "radianceintegerpart", "radiancedecimalpart", "scale_factor"},
};

// An XML file beside an image. The two have the same name up to `image` and `xml`.
struct VendorXml {
  std::string_view image;
  std::string_view xml;
  std::string_view list;  // The element that has one child for each band.
};
inline constexpr VendorXml kVendorXmls[] = {
    {"-spectral_image", "-metadata.xml", "bandcharacterisation"},  // EnMAP and DESIS.
};
// The elements of such a child, and the lists that they belong in. Lengths are in nanometres.
inline constexpr std::pair<std::string_view, std::string_view> kBandElements[] = {
    {"wavelengthcenterofband", "wavelength"}, {"fwhmofband", "fwhm"},
    {"wavelengthwidthofband", "fwhm"},        {"gainofband", "data gain values"},
    {"offsetofband", "data offset values"},
};
// Words in the name of an image that has only the first or only the last of the listed bands.
inline constexpr std::string_view kFirstBandsWords[] = {"vnir"};
inline constexpr std::string_view kLastBandsWords[] = {"swir"};

}  // namespace frhd::formats::missions
