// The named arrays that GDAL finds in Zarr, HDF4 and their like.
#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <gdal_priv.h>

#include "formats/base/text.h"
#include "formats/images/grid_mapping.h"
#include "formats/images/images.h"

namespace frhd::formats {
namespace {

void ReadAttributes(const GDALIHasAttribute& owner, Array& array) {
  for (const auto& attribute : owner.GetAttributes()) {
    const std::string key = absl::AsciiStrToLower(attribute->GetName());
    std::vector<std::string> items;
    if (attribute->GetDataType().GetClass() == GEDTC_NUMERIC) {
      for (const double number : attribute->ReadAsDoubleArray())
        items.push_back(FormatNumber(number));
      if (GDALDataTypeIsFloating(attribute->GetDataType().GetNumericDataType()) != 0) {
        array.real_attributes.insert(key);
      }
    } else {
      const CPLStringList strings = attribute->ReadAsStringArray();
      for (int i = 0; i < strings.size(); ++i) items.push_back(ToUtf8(strings[i]));
    }
    array.attributes[key] = absl::StrJoin(items, ", ");
  }
}

// GDAL takes these out of the attributes.
void RestoreAttributes(const GDALMDArray& stored, Array& array) {
  bool has = false;
  if (const double scale = stored.GetScale(&has); has) {
    array.attributes["scale_factor"] = FormatNumber(scale);
  }
  if (const double offset = stored.GetOffset(&has); has) {
    array.attributes["add_offset"] = FormatNumber(offset);
  }
  // Zarr's own default is zero, which is as likely to be a measurement.
  if (const double fill = stored.GetNoDataValueAsDouble(&has); has && fill != 0) {
    array.attributes.emplace("_fillvalue", FormatNumber(fill));
  }
  if (!stored.GetUnit().empty()) array.attributes["units"] = stored.GetUnit();
  if (array.shape.size() < 2 || array.attributes.contains("grid_mapping")) return;
  if (const auto crs = stored.GetSpatialRef()) array.attributes["crs_wkt"] = WktOf(*crs);
}

class GdalArrays final : public ArrayFile {
 public:
  explicit GdalArrays(Dataset dataset) : dataset_(std::move(dataset)) {
    format = GDALGetDriverShortName(GDALGetDatasetDriver(dataset_.get()));
    const auto top = GDALDataset::FromHandle(dataset_.get())->GetRootGroup();
    if (!top) FailInGdal("cannot be read");
    ReadAttributes(*top, root);
    List(*top, "", 0);
  }

  void Read(const Array& array, const Box& box, std::byte* samples) override {
    const GDALMDArray& stored = *stored_[&array - arrays.data()];
    const std::vector<GUInt64> start(box.start.begin(), box.start.end());
    CPLErrorReset();
    if (!stored.Read(start.data(), box.size.data(), nullptr, nullptr, stored.GetDataType(),
                     samples)) {
      FailInGdal("is damaged or cut short");
    }
  }

 private:
  void List(const GDALGroup& group, const std::string& prefix, int depth) {
    constexpr int kDeepest = 32;  // Folders may be linked in a circle.
    for (const std::string& name : group.GetMDArrayNames()) {
      CPLErrorReset();
      const std::shared_ptr<GDALMDArray> stored = group.OpenMDArray(name);
      if (!stored) FailInGdal("cannot be read");
      arrays.push_back(Describe(*stored, prefix + name));
      stored_.push_back(stored);
    }
    for (const std::string& name : group.GetGroupNames()) {
      const std::shared_ptr<GDALGroup> child = depth < kDeepest ? group.OpenGroup(name) : nullptr;
      if (!child) continue;
      ReadAttributes(*child, groups.emplace_back(Array{prefix + name}));
      List(*child, prefix + name + '/', depth + 1);
    }
  }

  static Array Describe(const GDALMDArray& stored, const std::string& name) {
    const GDALDataType type = stored.GetDataType().GetNumericDataType();
    Array array{
        .name = name, .type = SampleTypeOf(type), .is_complex = GDALDataTypeIsComplex(type) != 0};
    for (const auto& dimension : stored.GetDimensions()) {
      array.shape.push_back(dimension->GetSize());
      array.dimensions.push_back(dimension->GetName());
    }
    if (!array.shape.empty()) array.block_planes = stored.GetBlockSize().front();
    ReadAttributes(stored, array);
    RestoreAttributes(stored, array);
    return array;
  }

  Dataset dataset_;
  std::vector<std::shared_ptr<GDALMDArray>> stored_;  // One for each of `arrays`.
};

}  // namespace

std::unique_ptr<ArrayFile> ListArrays(Dataset dataset) {
  return std::make_unique<GdalArrays>(std::move(dataset));
}

}  // namespace frhd::formats
