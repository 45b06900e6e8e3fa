// Unlike a copy of a product, this file has only what the cube's metadata holds.
#include <absl/strings/ascii.h>

#include <algorithm>
#include <numeric>

#include "formats/arrays/arrays.h"
#include "formats/arrays/netcdf_handle.h"
#include "formats/base/georeference.h"
#include "formats/base/metadata.h"
#include "formats/base/numbers.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

// CF allows letters, digits and underscores, after a letter.
std::string CfName(std::string name) {
  constexpr size_t kLongest = 128;
  std::ranges::replace_if(
      name, [](char letter) { return !absl::ascii_isalnum(letter); }, '_');
  return ((absl::ascii_isalpha(name[0]) ? "" : "item_") + name).substr(0, kLongest);
}

std::string CfUnits(const std::string& units) {
  const std::string lower = absl::AsciiStrToLower(units);
  return lower.starts_with("nanomet") ? "nm" : lower.starts_with("micro") ? "um" : units;
}

class CfWriter final : public SlabWriter {
 public:
  CfWriter(const std::filesystem::path& path, const CubeInfo& info)
      : SlabWriter(info.layout),
        layout_(info.layout),
        left_(OutputMetadata(info)),
        output_(path, SizeBytes(layout_)) {
    const nc_type type = kNetcdfTypes[static_cast<int>(layout_.type)];
    if (type == NC_NAT) Fail("NetCDF cannot hold {} samples", TypeName(layout_.type));
    CheckWritten(nc_create(std::filesystem::canonical(output_.temporary_path()).c_str(),
                           NC_NETCDF4 | NC_CLOBBER, &file_.id));
    CheckWritten(nc_set_fill(file_, NC_NOFILL, nullptr));
    const Wavelengths wavelengths = FindWavelengths(info);
    CheckWritten(nc_def_dim(file_, wavelengths.values.empty() ? "band" : "wavelength",
                            layout_.bands, dimensions_.data()));
    CheckWritten(nc_def_dim(file_, "y", layout_.rows, &dimensions_[1]));
    CheckWritten(nc_def_dim(file_, "x", layout_.columns, &dimensions_[2]));
    CheckWritten(nc_def_var(file_, CubeName().c_str(), type, 3, dimensions_.data(), &cube_));
    DescribeSamples(info.no_data, type);
    DescribeBands(wavelengths);
    DescribePosition();
    DescribeFile();
  }

  void Commit() override {
    file_.Close();
    output_.Commit();
  }

 private:
  void WriteSlab(uint64_t first, uint64_t count, const std::byte* samples) override {
    const Box box = BoxOf(Index{layout_.bands, layout_.rows, layout_.columns}, first, count);
    CheckWritten(nc_put_vara(file_, cube_, box.start.data(), box.size.data(), samples));
  }

  std::string CubeName() const {
    constexpr std::string_view kTaken[] = {"x", "y", "band", "wavelength", "fwhm", "bbl", "crs"};
    const std::string name = Array{Text(left_, kVariableKey)}.Leaf();
    const bool is_one = Text(left_, kVariableKey).find(" + ") == std::string::npos &&
                        Text(left_, kVariableKey).find(" to ") == std::string::npos;
    return is_one && name == CfName(name) && std::ranges::count(kTaken, name) == 0 ? name : "cube";
  }

  // The value of a key, which DescribeFile then leaves out.
  std::string Take(std::string_view key) {
    std::string text = Text(left_, key);
    Erase(left_, key);
    return text;
  }
  std::vector<double> TakeList(std::string_view key) {
    std::vector<double> numbers = Numbers(left_, key, layout_.bands);
    if (!numbers.empty()) Erase(left_, key);
    return numbers;
  }

  void Put(int variable, const std::string& name, const std::string& text) {
    if (text.empty()) return;
    CheckWritten(nc_put_att_text(file_, variable, name.c_str(), text.size(), text.data()));
  }
  void Put(int variable, const std::string& name, const std::vector<double>& numbers) {
    CheckWritten(nc_put_att_double(file_, variable, name.c_str(), NC_DOUBLE, numbers.size(),
                                   numbers.data()));
  }

  int PutList(const char* name, int dimension, const std::vector<double>& numbers,
              const std::string& units = "") {
    int variable = -1;
    if (numbers.empty()) return variable;
    CheckWritten(nc_def_var(file_, name, NC_DOUBLE, 1, &dimension, &variable));
    Put(variable, "units", units);
    CheckWritten(nc_put_var_double(file_, variable, numbers.data()));
    return variable;
  }

  void DescribeSamples(std::optional<double> no_data, nc_type type) {
    Take("data ignore value");
    if (no_data && (!IsInteger(layout_.type) || AsStored(layout_.type, *no_data) == *no_data)) {
      std::array<std::byte, sizeof(double)> fill{};
      StoreNumber(layout_.type, *no_data, fill.data());
      CheckWritten(nc_put_att(file_, cube_, "_FillValue", type, 1, fill.data()));
    }
    Put(cube_, "units", Take("data units"));
    // CF has one scale for all bands. Others are lists beside the cube.
    for (const auto& [key, name] :
         {std::pair("data gain values", "scale_factor"), {"data offset values", "add_offset"}}) {
      const auto is_even = [&](const char* list) {
        const std::vector<double> numbers = Numbers(all_, list, layout_.bands);
        return std::ranges::adjacent_find(numbers, std::not_equal_to()) == numbers.end();
      };
      const std::vector<double> numbers = TakeList(key);
      if (!numbers.empty() && is_even("data gain values") && is_even("data offset values")) {
        Put(cube_, name, std::vector{numbers.front()});
      } else {
        PutList(CfName(key).c_str(), dimensions_[0], numbers);
      }
    }
  }

  void DescribeBands(const Wavelengths& wavelengths) {
    const std::string units = CfUnits(wavelengths.units);
    TakeList("wavelength");
    Take("wavelength units");
    std::vector<double> numbers(wavelengths.values.empty() ? layout_.bands : 0);
    std::iota(numbers.begin(), numbers.end(), 1);
    PutList("band", dimensions_[0], numbers);
    PutList("wavelength", dimensions_[0], wavelengths.values, units);
    PutList("fwhm", dimensions_[0], TakeList("fwhm"), units);
    PutList("bbl", dimensions_[0], TakeList("bbl"));
  }

  void PutGridMapping(const std::optional<Transform>& transform) {
    int mapping = -1;
    CheckWritten(nc_def_var(file_, "crs", NC_INT, 0, nullptr, &mapping));
    CheckWritten(nc_put_var_int(file_, mapping, std::array{0}.data()));
    Put(cube_, "grid_mapping", "crs");
    for (const auto& [key, value] : all_) {
      if (!key.starts_with(kGridMappingPrefix)) continue;
      const std::string name = key.substr(kGridMappingPrefix.size());
      const std::vector<double> numbers = Numbers(all_, key, Items(all_, key).size());
      numbers.empty() ? Put(mapping, name, value) : Put(mapping, name, numbers);
    }
    if (transform) {
      const Transform& t = *transform;
      Put(mapping, "GeoTransform",
          fmt::format("{} {} {} {} {} {}", t[0], t[1], t[2], t[3], t[4], t[5]));
    }
  }

  void DescribePosition() {
    const std::optional<Transform> transform = FindTransform(left_);
    const std::string wkt = Text(left_, std::string(kGridMappingPrefix) + "crs_wkt");
    if (transform || !wkt.empty()) PutGridMapping(transform);
    for (const std::string_view key : std::initializer_list<std::string_view>{
             "map info", "projection info", "coordinate system string", kTransformKey}) {
      Take(key);
    }
    const Transform t = transform.value_or(kPixelGrid);
    if (t[2] != 0 || t[4] != 0) return;  // Coordinates would overrule the rotation in GDAL.
    const bool in_degrees = wkt.starts_with("GEOG");
    const std::string units = Text(left_, kMapUnitsKey);
    const auto put_axis = [&](char letter, int dimension, uint64_t count, double edge,
                              double step) {
      std::vector<double> centres(count);
      for (size_t i = 0; i < count; ++i) centres[i] = edge + step * (static_cast<double>(i) + 0.5);
      const int variable = PutList(std::string{letter}.c_str(), dimension, centres);
      Put(variable, "axis", std::string{absl::ascii_toupper(letter)});
      if (!transform || wkt.empty()) return;
      const bool is_x = letter == 'x';
      Put(variable, "standard_name",
          !in_degrees ? fmt::format("projection_{}_coordinate", letter)
          : is_x      ? "longitude"
                      : "latitude");
      Put(variable, "units", !in_degrees ? units : is_x ? "degrees_east" : "degrees_north");
    };
    put_axis('y', dimensions_[1], layout_.rows, t[3], t[5]);
    put_axis('x', dimensions_[2], layout_.columns, t[0], t[1]);
  }

  void DescribeFile() {
    const std::string history = WithLine(Take("history"), Text(left_, kHistoryKey));
    for (const auto& [key, value] : left_) {
      if (key != kCommentKey && !IsPrivateKey(key)) Put(NC_GLOBAL, CfName(key), Text(left_, key));
    }
    Put(NC_GLOBAL, "Conventions", "CF-1.8");
    Put(NC_GLOBAL, "history", history);
  }

  Layout layout_;
  Metadata left_;  // What is not yet written.
  const Metadata all_ = left_;
  StagedFile output_;
  NetcdfHandle file_;
  std::array<int, 3> dimensions_{};  // Of the bands, rows and columns.
  int cube_ = -1;
};

}  // namespace

std::unique_ptr<CubeWriter> CreateCf(const std::filesystem::path& path, const CubeInfo& info) {
  return std::make_unique<CfWriter>(path, info);
}

}  // namespace frhd::formats
