// HDF5, which NetCDF-4 and MATLAB 7.3 files are too.
#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>

#include <algorithm>

#include "formats/arrays/arrays.h"
#include "formats/arrays/hdf5_handle.h"
#include "formats/arrays/lzf_filter.h"
#include "formats/base/error.h"
#include "formats/base/layout.h"
#include "formats/base/slabs.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

std::optional<SampleType> NumberType(hid_t type) {
  const H5T_class_t kind = H5Tget_class(type);
  if (kind != H5T_FLOAT && kind != H5T_INTEGER && kind != H5T_ENUM) return std::nullopt;
  const char* family = kind == H5T_FLOAT                   ? "float"
                       : H5Tget_sign(type) == H5T_SGN_NONE ? "uint"
                                                           : "int";
  return TypeNamed(family + std::to_string(8 * H5Tget_size(type)));
}

void ReadAttributes(hid_t object, Array& array) {
  std::vector<std::string> names;
  const auto list = [](hid_t, const char* name, const H5A_info_t*, void* found) -> herr_t {
    static_cast<std::vector<std::string>*>(found)->emplace_back(name);
    return 0;
  };
  H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, list, &names);
  for (const std::string& name : names) {
    const Hdf5Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
    const std::string key = absl::AsciiStrToLower(name);
    array.attributes[key] = Hdf5Text(attribute);
    if (H5Tget_class(Hdf5Handle(H5Aget_type(attribute))) == H5T_FLOAT) {
      array.real_attributes.insert(key);
    }
  }
}

// The names of the data sets that are attached to each axis as its scale, as NetCDF-4 does it.
std::vector<std::string> ScaleNames(hid_t dataset, size_t rank) {
  if (H5Aexists(dataset, "DIMENSION_LIST") <= 0) return {};
  const Hdf5Handle attribute(H5Aopen(dataset, "DIMENSION_LIST", H5P_DEFAULT));
  const Hdf5Handle type(H5Tvlen_create(H5T_STD_REF_OBJ));
  std::vector<hvl_t> lists(rank);
  if (Hdf5Shape(Hdf5Handle(H5Aget_space(attribute))) != std::vector<uint64_t>{rank} ||
      H5Aread(attribute, type, lists.data()) < 0) {
    return {};
  }
  std::vector<std::string> names;
  for (const hvl_t& scales : lists) {
    std::array<char, 1024> path{};
    if (scales.len > 0) H5Rget_name(dataset, H5R_OBJECT, scales.p, path.data(), path.size());
    names.push_back(std::filesystem::path(path.data()).filename());
    H5free_memory(scales.p);
  }
  return names;
}

// Labels come first, as a scale may have any name.
void ReadDimensions(hid_t dataset, Array& array) {
  array.dimensions = absl::StrSplit(array.Attribute("dimension_labels"), ',');
  array.dimensions.resize(array.shape.size());
  const std::vector<std::string> scales = ScaleNames(dataset, array.shape.size());
  for (size_t axis = 0; axis < array.shape.size(); ++axis) {
    absl::StripAsciiWhitespace(&array.dimensions[axis]);
    if (array.dimensions[axis].empty() && !scales.empty()) array.dimensions[axis] = scales[axis];
  }
  if (array.shape.size() == 1 && array.Attribute("class") == "DIMENSION_SCALE") {
    array.dimensions[0] = array.Leaf();
  }
}

void ReadStorage(hid_t dataset, Array& array) {
  const Hdf5Handle properties(H5Dget_create_plist(dataset));
  hsize_t chunk[H5S_MAX_RANK];
  if (H5Pget_chunk(properties, H5S_MAX_RANK, chunk) > 0) array.block_planes = chunk[0];
  array.is_elsewhere =
      H5Pget_layout(properties) == H5D_VIRTUAL || H5Pget_external_count(properties) > 0;
  array.is_unwritten = !array.is_elsewhere && H5Dget_storage_size(dataset) == 0;
  // HDF5's own default is zero, which is as likely to be a measurement.
  double fill = 0;
  if (array.type && SampleBytes(*array.type) > 1 &&
      H5Pget_fill_value(properties, H5T_NATIVE_DOUBLE, &fill) >= 0 && fill != 0) {
    array.unwritten_value = fill;
  }
}

Array DescribeDataset(hid_t file, const std::string& name) {
  const Hdf5Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
  const Hdf5Handle type(H5Dget_type(dataset));
  Array array{.name = name,
              .shape = Hdf5Shape(Hdf5Handle(H5Dget_space(dataset))),
              .type = NumberType(type),
              .is_complex = H5Tget_class(type) == H5T_COMPOUND && H5Tget_nmembers(type) == 2};
  ReadAttributes(dataset, array);
  if (H5Tget_class(type) == H5T_STRING && array.size() == 1) array.text = Hdf5Text(dataset);
  if (array.shape.empty()) return array;
  ReadDimensions(dataset, array);
  ReadStorage(dataset, array);
  return array;
}

hid_t OpenHdf5File(const std::filesystem::path& path, bool to_change) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  RegisterLzfFilter();
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  // Goes on where the file system has no locks. A file to change is ours alone.
  H5Pset_file_locking(access, !to_change, true);
  const hid_t file = H5Fopen(path.c_str(), to_change ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access);
  if (file < 0) FailInHdf5();
  return file;
}

// The paths of all objects of one kind. MATLAB keeps the contents of cells under "#refs#".
std::vector<std::string> PathsOf(hid_t file, H5O_type_t kind) {
  struct Search {
    H5O_type_t kind;
    std::vector<std::string> paths;
  } search{kind};
  const auto visit = [](hid_t, const char* name, const auto* info, void* data) -> herr_t {
    Search& own = *static_cast<Search*>(data);
    const std::string_view path = name;
    if (info->type == own.kind && !path.starts_with('#') && path != ".")
      own.paths.emplace_back(path);
    return 0;
  };
  if (H5Ovisit2(file, H5_INDEX_NAME, H5_ITER_INC, visit, &search, H5O_INFO_BASIC) < 0) FailInHdf5();
  return std::move(search.paths);
}

class Hdf5File final : public MutableArrayFile {
 public:
  Hdf5File(const std::filesystem::path& path, bool matlab, bool to_change)
      : file_(OpenHdf5File(path, to_change)) {
    is_matlab = matlab;
    ReadAttributes(Hdf5Handle(H5Gopen2(file_, "/", H5P_DEFAULT)), root);
    for (const std::string& name : PathsOf(file_, H5O_TYPE_GROUP)) {
      ReadAttributes(Hdf5Handle(H5Gopen2(file_, name.c_str(), H5P_DEFAULT)),
                     groups.emplace_back(Array{name}));
    }
    bool is_netcdf = root.attributes.contains("_ncproperties");
    for (const std::string& name : PathsOf(file_, H5O_TYPE_DATASET)) {
      Array array = DescribeDataset(file_, name);
      is_netcdf = is_netcdf || array.attributes.contains("_netcdf4dimid");
      if (array.Attribute("name").starts_with("This is a netCDF dimension but not")) continue;
      if (matlab) TurnToMatlab(array);
      arrays.push_back(std::move(array));
    }
    format = matlab ? "MATLAB 7.3" : is_netcdf ? "NetCDF-4" : "HDF5";
    for (Array& array : arrays) {
      if (is_netcdf && array.type) array.unwritten_value = NetcdfDefaultFill(*array.type);
    }
  }

  void Read(const Array& array, const Box& box, std::byte* samples) override {
    Transfer(array, box, [&](hid_t dataset, hid_t type, hid_t wanted, hid_t stored) {
      if (H5Dread(dataset, type, wanted, stored, H5P_DEFAULT, samples) < 0) FailInHdf5();
    });
  }

  void Write(const Array& array, const Box& box, const std::byte* samples) override {
    Transfer(array, box, [&](hid_t dataset, hid_t type, hid_t given, hid_t stored) {
      if (H5Dwrite(dataset, type, given, stored, H5P_DEFAULT, samples) < 0 ||
          H5Dflush(dataset) < 0) {
        FailInHdf5("cannot be written");
      }
    });
  }

  void AddHistory(const std::string& line) override { AppendToAttribute(file_, "history", line); }

  void Close() override {
    if (H5Fflush(file_, H5F_SCOPE_GLOBAL) < 0 || !file_.Close()) FailInHdf5("cannot be written");
  }

 private:
  // Calls `move` with the data set, the type in memory, and the box in memory and in the file.
  void Transfer(const Array& array, const Box& box, const auto& move) {
    std::string name = array.name;
    if (is_matlab) std::ranges::replace(name, '.', '/');
    const Hdf5Handle dataset(H5Dopen2(file_, name.c_str(), H5P_DEFAULT));
    const Hdf5Handle stored(H5Dget_space(dataset));
    const std::vector<hsize_t> start(box.start.begin(), box.start.end());
    const std::vector<hsize_t> size(box.size.begin(), box.size.end());
    if (!size.empty())
      H5Sselect_hyperslab(stored, H5S_SELECT_SET, start.data(), nullptr, size.data(), nullptr);
    const Hdf5Handle own(H5Screate_simple(static_cast<int>(size.size()), size.data(), nullptr));
    // No native type is a float16, so that one only has its bytes put in order.
    const Hdf5Handle stored_type(H5Dget_type(dataset));
    const bool is_half = array.type == SampleType::kFloat16;
    const Hdf5Handle type(is_half ? H5Tcopy(stored_type)
                                  : H5Tget_native_type(stored_type, H5T_DIR_ASCEND));
    if (is_half) H5Tset_order(type, H5T_ORDER_LE);
    if (H5Tget_size(type) != H5Tget_size(stored_type))
      Fail("{} has a type that cannot be read", Quoted(name));
    move(dataset, type, own, stored);
  }

  void TurnToMatlab(Array& array) {
    std::ranges::reverse(array.shape);
    std::ranges::replace(array.name, '/', '.');
    if (array.attributes.contains("matlab_empty")) array.shape = {0, 0};
    if (array.Attribute("matlab_class") != "char" || array.size() == 0) return;
    constexpr uint64_t kMostLetters = 16384;
    if (array.type == SampleType::kUint16 && array.size() <= kMostLetters) {
      std::string utf16(2 * array.size(), '\0');
      Read(array, BoxOf(SlowestFirst(array), 0, array.size()),
           reinterpret_cast<std::byte*>(utf16.data()));
      array.text = DecodeText("\xFF\xFE" + utf16);
    }
    array.type.reset();
  }

  Hdf5Handle file_;
};

}  // namespace

std::unique_ptr<MutableArrayFile> OpenHdf5(const std::filesystem::path& path, bool to_change) {
  return std::make_unique<Hdf5File>(path, /*matlab=*/false, to_change);
}

std::unique_ptr<ArrayFile> OpenMatlabHdf5(const std::filesystem::path& path) {
  return std::make_unique<Hdf5File>(path, /*matlab=*/true, /*to_change=*/false);
}

}  // namespace frhd::formats
