// HDF5, which NetCDF-4 and MATLAB 7.3 files are too.
#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>

#include <algorithm>

#include "formats/arrays/array_file.h"
#include "formats/arrays/hdf5_handle.h"
#include "formats/base/error.h"
#include "formats/base/layout.h"
#include "formats/base/slab_reader.h"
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

std::map<std::string, std::string> AttributesOf(hid_t object) {
  std::vector<std::string> names;
  const auto list = [](hid_t, const char* name, const H5A_info_t*, void* found) -> herr_t {
    static_cast<std::vector<std::string>*>(found)->emplace_back(name);
    return 0;
  };
  H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, list, &names);
  std::map<std::string, std::string> attributes;
  for (const std::string& name : names) {
    attributes[absl::AsciiStrToLower(name)] =
        Hdf5Text(Hdf5Handle(H5Aopen(object, name.c_str(), H5P_DEFAULT)));
  }
  return attributes;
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

Array DescribeDataset(hid_t file, const std::string& name) {
  const Hdf5Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
  const Hdf5Handle type(H5Dget_type(dataset));
  Array array{.name = name,
              .shape = Hdf5Shape(Hdf5Handle(H5Dget_space(dataset))),
              .type = NumberType(type),
              .is_complex = H5Tget_class(type) == H5T_COMPOUND && H5Tget_nmembers(type) == 2,
              .attributes = AttributesOf(dataset)};
  if (H5Tget_class(type) == H5T_STRING && array.size() == 1) array.text = Hdf5Text(dataset);
  if (array.shape.size() < 3) return array;

  // Labels come first, as a scale may have any name.
  array.dimensions = absl::StrSplit(array.Attribute("dimension_labels"), ',');
  array.dimensions.resize(array.shape.size());
  const std::vector<std::string> scales = ScaleNames(dataset, array.shape.size());
  for (size_t axis = 0; axis < array.shape.size(); ++axis) {
    absl::StripAsciiWhitespace(&array.dimensions[axis]);
    if (array.dimensions[axis].empty() && !scales.empty()) array.dimensions[axis] = scales[axis];
  }
  const Hdf5Handle properties(H5Dget_create_plist(dataset));
  hsize_t chunk[H5S_MAX_RANK];
  if (H5Pget_chunk(properties, H5S_MAX_RANK, chunk) > 0) array.block_planes = chunk[0];
  array.is_unwritten =
      H5Pget_layout(properties) != H5D_VIRTUAL && H5Dget_storage_size(dataset) == 0;
  return array;
}

hid_t OpenHdf5File(const std::filesystem::path& path) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_file_locking(access, true, true);  // Goes on where the file system has no locks.
  const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, access);
  if (file < 0) FailInHdf5();
  return file;
}

class Hdf5File final : public ArrayFile {
 public:
  Hdf5File(const std::filesystem::path& path, bool matlab) : file_(OpenHdf5File(path)) {
    std::vector<std::string> names;
    const auto list = [](hid_t, const char* name, const H5O_info_t* info, void* found) -> herr_t {
      // MATLAB keeps the contents of cells under "#refs#".
      if (info->type == H5O_TYPE_DATASET && name[0] != '#') {
        static_cast<std::vector<std::string>*>(found)->emplace_back(name);
      }
      return 0;
    };
    if (H5Ovisit2(file_, H5_INDEX_NAME, H5_ITER_INC, list, &names, H5O_INFO_BASIC) < 0)
      FailInHdf5();
    root.attributes = AttributesOf(Hdf5Handle(H5Gopen2(file_, "/", H5P_DEFAULT)));
    is_matlab = matlab;
    format = matlab                                      ? "MATLAB 7.3"
             : root.attributes.contains("_ncproperties") ? "NetCDF-4"
                                                         : "HDF5";
    for (const std::string& name : names) {
      arrays.push_back(DescribeDataset(file_, name));
      if (matlab) TurnToMatlab(arrays.back());
    }
  }

  void Read(const Array& array, uint64_t first, uint64_t count, std::byte* samples) override {
    std::string name = array.name;
    if (is_matlab) std::ranges::replace(name, '.', '/');
    const Hdf5Handle dataset(H5Dopen2(file_, name.c_str(), H5P_DEFAULT));
    const Hdf5Handle stored(H5Dget_space(dataset));
    const Slab slab = SlabOf(Hdf5Shape(stored), first, count);
    const std::vector<hsize_t> start(slab.start.begin(), slab.start.end());
    const std::vector<hsize_t> size(slab.size.begin(), slab.size.end());
    if (!size.empty())
      H5Sselect_hyperslab(stored, H5S_SELECT_SET, start.data(), nullptr, size.data(), nullptr);
    const Hdf5Handle wanted(H5Screate_simple(static_cast<int>(size.size()), size.data(), nullptr));
    // No native type is a float16, so that one only has its bytes put in order.
    const Hdf5Handle own_type(H5Dget_type(dataset));
    const bool is_half = array.type == SampleType::kFloat16;
    const Hdf5Handle type(is_half ? H5Tcopy(own_type)
                                  : H5Tget_native_type(own_type, H5T_DIR_ASCEND));
    if (is_half) H5Tset_order(type, H5T_ORDER_LE);
    if (H5Tget_size(type) != H5Tget_size(own_type))
      Fail("{} has a type that cannot be read", Quoted(name));
    if (H5Dread(dataset, type, wanted, stored, H5P_DEFAULT, samples) < 0) FailInHdf5();
  }

 private:
  void TurnToMatlab(Array& array) {
    std::ranges::reverse(array.shape);
    std::ranges::replace(array.name, '/', '.');
    if (array.attributes.contains("matlab_empty")) array.shape = {0, 0};
    if (array.Attribute("matlab_class") != "char" || array.size() == 0) return;
    constexpr uint64_t kMostLetters = 16384;
    if (array.type == SampleType::kUint16 && array.size() <= kMostLetters) {
      std::string utf16(2 * array.size(), '\0');
      Read(array, 0, array.size(), reinterpret_cast<std::byte*>(utf16.data()));
      array.text = DecodeText("\xFF\xFE" + utf16);
    }
    array.type.reset();
  }

  Hdf5Handle file_;
};

}  // namespace

std::unique_ptr<ArrayFile> OpenHdf5(const std::filesystem::path& path, bool is_matlab) {
  return std::make_unique<Hdf5File>(path, is_matlab);
}

}  // namespace frhd::formats
