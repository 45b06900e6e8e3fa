// The XML files that GDAL and vendors put beside an image.
#include <numeric>

#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/base/text.h"
#include "formats/images/images.h"
#include "formats/images/tags.h"
#include "formats/images/xml.h"
#include "formats/missions.h"

namespace frhd::formats {

Metadata ReadGdalNotes(const std::filesystem::path& data, std::vector<std::string>& warnings) {
  constexpr const char* kDrivers[] = {"ENVI", nullptr};
  CPLErrorReset();
  const Dataset dataset(GDALOpenEx(GdalName(data).c_str(), GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR,
                                   kDrivers, nullptr, nullptr));
  if (!dataset) FailInGdal("GDAL cannot open the cube");
  std::vector<int> numbers(GDALGetRasterCount(dataset.get()));
  std::iota(numbers.begin(), numbers.end(), 1);
  Metadata metadata = ReadTags(dataset.get(), ReadEachBand(dataset.get(), numbers), warnings);
  Erase(metadata, "band names");  // GDAL makes them up, if the header has none.
  return metadata;
}

Metadata ReadVendorXml(const std::filesystem::path& xml, const std::filesystem::path& image,
                       uint64_t bands) {
  CPLErrorReset();
  const CPLXMLTreeCloser tree(CPLParseXMLFile(GdalName(xml).c_str()));
  if (!tree) FailInGdal("it is no XML");
  std::vector<CPLXMLNode*> listed;
  for (const missions::VendorXml& vendor : missions::kVendorXmls) {
    for (const CPLXMLNode* list : ElementsNamed(tree.get(), vendor.list))
      listed = ChildrenOf(*list);
  }
  const std::string name = image.stem();
  if (listed.size() > bands && HasWord(name, missions::kFirstBandsWords)) listed.resize(bands);
  if (listed.size() > bands && HasWord(name, missions::kLastBandsWords)) {
    listed.erase(listed.begin(), listed.end() - static_cast<ptrdiff_t>(bands));
  }
  if (listed.size() != bands) Fail("it lists {} bands, and the image has {}", listed.size(), bands);

  std::map<std::string_view, std::vector<double>> lists;
  for (const CPLXMLNode* band : listed) {
    for (const CPLXMLNode* element : ChildrenOf(*band)) {
      const std::optional<double> number = ParseNumber(CPLGetXMLValue(element, "", ""));
      for (const auto& [tag, key] : missions::kBandElements) {
        if (number && NameOf(*element) == tag) lists[key].push_back(*number);
      }
    }
  }
  Metadata metadata;
  for (const auto& [key, numbers] : lists) {
    if (numbers.size() == bands) SetNumbers(metadata, key, numbers);
  }
  if (!Text(metadata, "wavelength").empty()) Set(metadata, "wavelength units", "Nanometers");
  return metadata;
}

}  // namespace frhd::formats
