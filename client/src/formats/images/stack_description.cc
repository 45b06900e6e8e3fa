#include "formats/images/stack_description.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>
#include <cpl_conv.h>
#include <cpl_json.h>

#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/base/text.h"
#include "formats/images/xml.h"

namespace frhd::formats {
namespace {

// The number of planes, which only one of these axes may have more than one of.
uint64_t CountPlanes(std::initializer_list<std::pair<const char*, std::string>> axes) {
  std::vector<std::string> long_axes;
  double planes = 1;
  for (const auto& [name, length] : axes) {
    if (!(ParseNumber(length) > 1)) continue;
    long_axes.push_back(fmt::format("{} {}", length, name));
    planes = std::min(ParseNumber(length).value_or(1), 0x1p53);
  }
  if (long_axes.size() > 1) {
    Fail("is a hyperstack of {}, which is a fourth axis: save each of its cubes on its own",
         absl::StrJoin(long_axes, " x "));
  }
  return static_cast<uint64_t>(planes);
}

StackDescription ParseImageJ(const std::string& text) {
  std::map<std::string, std::string> items;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    items.insert(absl::StrSplit(line, absl::MaxSplits('=', 1)));
  }
  const uint64_t named = CountPlanes(
      {{"frames", items["frames"]}, {"slices", items["slices"]}, {"channels", items["channels"]}});
  return {StackDescription::kImageJ, std::max(named, CountPlanes({{"images", items["images"]}}))};
}

Metadata OmeChannels(const CPLXMLNode& pixels, uint64_t planes) {
  std::vector<std::string> names;
  std::vector<double> wavelengths;
  Metadata metadata;
  for (const CPLXMLNode* channel : ElementsNamed(pixels.psChild, "channel")) {
    if (const char* name = CPLGetXMLValue(channel, "Name", nullptr)) names.emplace_back(name);
    if (const auto centre = ParseNumber(CPLGetXMLValue(channel, "EmissionWavelength", ""))) {
      wavelengths.push_back(*centre);
      if (wavelengths.size() < planes) continue;
      SetNumbers(metadata, "wavelength", wavelengths);
      Set(metadata, "wavelength units", CPLGetXMLValue(channel, "EmissionWavelengthUnit", "nm"));
    }
  }
  if (names.size() == planes) SetTexts(metadata, "band names", names);
  return metadata;
}

StackDescription ParseOme(const std::string& text) {
  const CPLXMLTreeCloser tree(CPLParseXMLString(text.c_str()));
  const std::vector<CPLXMLNode*> images = ElementsNamed(tree.get(), "pixels");
  if (images.empty() || ElementsNamed(tree.get(), "ome").empty()) return {};
  const auto size = [&](const char* axis) { return CPLGetXMLValue(images[0], axis, ""); };
  const uint64_t planes = CountPlanes(
      {{"time points", size("SizeT")}, {"slices", size("SizeZ")}, {"channels", size("SizeC")}});
  return {StackDescription::kOme, planes, std::nullopt, OmeChannels(*images[0], planes)};
}

// tifffile saves an array as it lies in memory, and notes its shape.
StackDescription ParseArray(const std::string& text) {
  CPLJSONDocument document;
  if (!document.LoadMemory(text)) return {};
  const CPLJSONArray shape = document.GetRoot().GetArray("shape");
  const std::string letters = document.GetRoot().GetString("axes");
  std::vector<uint64_t> lengths;
  std::vector<Axis> axes;
  for (int i = 0; i < shape.Size(); ++i) {
    if (shape[i].ToLong() <= 1) continue;
    lengths.push_back(shape[i].ToLong());
    const char letter = std::ssize(letters) == shape.Size() ? letters[i] : ' ';
    axes.push_back(letter == 'Y' ? kRow : letter == 'X' ? kColumn : kBand);
  }
  if (lengths.size() > 3) {
    Fail("is an array of {}, which has a fourth axis: save each of its cubes on its own",
         FormatShape(lengths));
  }
  StackDescription array{StackDescription::kArray};
  if (std::ranges::is_permutation(axes, kRowsColumnsBands))
    array.axes = {axes[0], axes[1], axes[2]};
  return array;
}

std::string NewOme(const CubeInfo& info) {
  const Layout& layout = info.layout;
  const Wavelengths wavelengths = FindWavelengths(info);
  const std::string lower = absl::AsciiStrToLower(wavelengths.units);
  const double nanometres = lower.starts_with("n")                                         ? 1
                            : lower == "um" || lower == "µm" || lower.starts_with("micro") ? 1000
                                                                                           : 0;
  std::string channels;
  for (uint64_t band = 0; band < layout.bands; ++band) {
    channels += fmt::format(R"(<Channel ID="Channel:0:{}" SamplesPerPixel="1")", band);
    if (!wavelengths.values.empty() && nanometres * wavelengths.values[band] > 0) {
      channels += fmt::format(R"( EmissionWavelength="{}")", nanometres * wavelengths.values[band]);
    }
    channels += "/>";
  }
  return fmt::format(
      R"(<?xml version="1.0" encoding="UTF-8"?>)"
      R"(<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06"><Image ID="Image:0">)"
      R"(<Pixels ID="Pixels:0" DimensionOrder="XYCZT" SizeX="{0}" SizeY="{1}" SizeC="{2}" )"
      R"(SizeZ="1" SizeT="1">{3}<TiffData IFD="0" PlaneCount="{2}"/></Pixels></Image></OME>)",
      layout.columns, layout.rows, layout.bands, channels);
}

void RemoveChild(CPLXMLNode* parent, const char* name) {
  CPLXMLNode* child = CPLGetXMLNode(parent, name);
  if (child != nullptr && CPLRemoveXMLChild(parent, child) != 0) CPLDestroyXMLNode(child);
}

// With the result's type, and without the name and identity of the input's file.
std::string UpdateOme(const std::string& text, SampleType type) {
  const CPLXMLTreeCloser tree(CPLParseXMLString(text.c_str()));
  const std::string name(type == SampleType::kFloat32   ? "float"
                         : type == SampleType::kFloat64 ? "double"
                                                        : TypeName(type));
  if (name.ends_with("64") || type == SampleType::kFloat16)
    Fail("OME cannot hold {} samples", name);
  for (CPLXMLNode* pixels : ElementsNamed(tree.get(), "pixels")) {
    CPLSetXMLValue(pixels, "#Type", name.c_str());
    CPLSetXMLValue(pixels, "#BigEndian", "false");
    RemoveChild(pixels, "SignificantBits");
  }
  for (const char* owner : {"ome", "tiffdata"}) {
    for (CPLXMLNode* element : ElementsNamed(tree.get(), owner)) RemoveChild(element, "UUID");
  }
  char* serialised = CPLSerializeXMLTree(tree.get());
  std::string updated = serialised != nullptr ? serialised : "";
  CPLFree(serialised);
  absl::StripTrailingAsciiWhitespace(&updated);
  return updated;
}

}  // namespace

StackDescription ParseStackDescription(const std::string& text) {
  if (text.starts_with("ImageJ=")) return ParseImageJ(text);
  if (text.starts_with('<')) return ParseOme(text);
  if (text.starts_with('{') && text.find("\"shape\"") != std::string::npos) return ParseArray(text);
  return {};
}

std::string DescribeStack(const CubeInfo& info, bool as_ome) {
  const std::string own = Text(info.metadata, kStackKey);
  if (own.starts_with("ImageJ=") && !as_ome) return own + '\n';
  return UpdateOme(own.starts_with('<') ? own : NewOme(info), info.layout.type);
}

}  // namespace frhd::formats
