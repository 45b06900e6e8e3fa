#include "formats/images/grid_mapping.h"

#include <fmt/core.h>
#include <gdal_priv.h>

#include "formats/base/file.h"
#include "formats/base/metadata.h"
#include "formats/base/text.h"
#include "formats/images/dataset.h"
#include "formats/images/geo_tags.h"

namespace frhd::formats {
namespace {

// The driver translates only while it reads or writes a file, so it is given one of four pixels.
class NetcdfStub {
 public:
  NetcdfStub()
      : file_(TemporaryNeighbour().replace_filename("frhd-grid-mapping")),
        dataset_(GDALCreateMultiDimensional(GDALGetDriverByName("netCDF"), Name().c_str(), nullptr,
                                            nullptr)) {
    if (!dataset_) FailInGdal("cannot translate its map position");
    root_ = GDALDataset::FromHandle(dataset_.get())->GetRootGroup();
    image_ = root_->CreateMDArray(
        "image", {root_->CreateDimension("y", "", "", 2), root_->CreateDimension("x", "", "", 2)},
        GDALExtendedDataType::Create(GDT_Byte));
    if (!image_) FailInGdal("cannot translate its map position");
  }

  OGRSpatialReference CrsOfMapping(const Metadata& attributes) {
    const auto mapping = root_->CreateMDArray("crs", {}, GDALExtendedDataType::Create(GDT_Int32));
    Put(*image_, {"grid_mapping", "crs"});
    for (const Field& attribute : attributes) Put(*mapping, attribute);
    const std::shared_ptr<OGRSpatialReference> crs = image_->GetSpatialRef();
    return crs ? *crs : OGRSpatialReference();
  }

  Metadata MappingOf(const OGRSpatialReference& crs) {
    image_->SetSpatialRef(&crs);
    const auto name = image_->GetAttribute("grid_mapping");
    const auto mapping = name ? root_->OpenMDArray(name->ReadAsString()) : nullptr;
    Metadata attributes;
    if (!mapping) return attributes;
    for (const auto& attribute : mapping->GetAttributes()) {
      if (attribute->GetDataType().GetClass() == GEDTC_NUMERIC) {
        SetNumbers(attributes, attribute->GetName(), attribute->ReadAsDoubleArray());
      } else if (const char* text = attribute->ReadAsString()) {
        Set(attributes, attribute->GetName(), text);
      }
    }
    return attributes;
  }

 private:
  std::string Name() const { return GdalName(file_.temporary_path()); }

  static void Put(GDALMDArray& array, const Field& field) {
    const std::vector<double> numbers =
        Numbers({field}, field.key, Items({field}, field.key).size());
    if (!numbers.empty()) {
      const auto made = array.CreateAttribute(field.key, {numbers.size()},
                                              GDALExtendedDataType::Create(GDT_Float64));
      if (made) made->Write(numbers.data(), numbers.size());
    } else if (const auto made =
                   array.CreateAttribute(field.key, {}, GDALExtendedDataType::CreateString())) {
      made->Write(field.value.c_str());
    }
  }

  StagedFile file_;  // Never committed.
  Dataset dataset_;
  std::shared_ptr<GDALGroup> root_;
  std::shared_ptr<GDALMDArray> image_;
};

OGRSpatialReference LookUp(const Metadata& mapping, std::optional<double> epsg) {
  OGRSpatialReference crs;
  for (const char* key : {"spatial_ref", "crs_wkt", "esri_pe_string"}) {
    const std::string wkt = Text(mapping, key);
    if (!wkt.empty() && crs.importFromWkt(wkt.c_str()) == OGRERR_NONE) return crs;
  }
  if (epsg > 0 && epsg < INT_MAX && crs.importFromEPSG(static_cast<int>(*epsg)) == OGRERR_NONE) {
    return crs;
  }
  if (Text(mapping, "grid_mapping_name").empty()) return OGRSpatialReference();
  return NetcdfStub().CrsOfMapping(mapping);
}

}  // namespace

std::string WktOf(const OGRSpatialReference& crs) {
  char* text = nullptr;
  if (!crs.IsEmpty()) crs.exportToWkt(&text);
  std::string wkt = text != nullptr ? text : "";
  CPLFree(text);
  return wkt;
}

void ResolvePosition(Metadata& metadata, std::vector<std::string>& warnings) {
  Metadata mapping;
  for (const auto& [key, value] : Metadata(metadata)) {
    if (!key.starts_with(kGridMappingPrefix)) continue;
    mapping.push_back({key.substr(kGridMappingPrefix.size()), value});
    Erase(metadata, key);
  }
  const std::string epsg = Text(metadata, kEpsgKey);
  const OGRSpatialReference crs = LookUp(mapping, ParseNumber(epsg));
  const std::string name = epsg.empty() ? Text(mapping, "grid_mapping_name") : "EPSG:" + epsg;
  if (crs.IsEmpty() && !name.empty()) {
    warnings.push_back(fmt::format("its coordinate system {} is not known", Quoted(name)));
  }
  std::optional<Transform> transform = FindTransform(metadata);
  if (transform && !Text(metadata, kMapUnitsKey).empty()) {
    for (double& metres : *transform) metres /= crs.GetLinearUnits();
  }
  for (const std::string_view key :
       std::initializer_list<std::string_view>{"map info", kTransformKey, kEpsgKey, kMapUnitsKey}) {
    Erase(metadata, key);
  }
  SetPosition(transform, crs.IsEmpty() ? FindCrs(metadata) : WktOf(crs), metadata, warnings);
}

void AddGridMapping(Metadata& metadata) {
  const OGRSpatialReference crs = CrsOf(metadata);
  if (crs.IsEmpty()) return;
  Metadata attributes = NetcdfStub().MappingOf(crs);
  for (const char* key : {"crs_wkt", "spatial_ref"}) Set(attributes, key, WktOf(crs));
  for (const auto& [name, value] : attributes) {
    Set(metadata, std::string(kGridMappingPrefix) + name, value);
  }
  const double metres = crs.GetLinearUnits();
  Set(metadata, kMapUnitsKey, metres == 1 ? "m" : fmt::format("{} m", metres));
}

}  // namespace frhd::formats
