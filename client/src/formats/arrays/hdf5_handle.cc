#include "formats/arrays/hdf5_handle.h"

#include <absl/strings/str_join.h>

#include <cstring>

#include "formats/base/error.h"
#include "formats/base/text.h"

namespace frhd::formats {

Hdf5Handle::Hdf5Handle(hid_t id) : id_(id) {
  if (id < 0) FailInHdf5();
}

void FailInHdf5() {
  std::string reason;
  const auto keep_innermost = [](unsigned, const H5E_error2_t* error, void* kept) -> herr_t {
    std::string& text = *static_cast<std::string*>(kept);
    // The search for a plug-in fails deeper down than the filter that it was for.
    if (text.empty() && error->desc != nullptr && error->maj_num != H5E_PLUGIN) text = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &reason);
  Fail("cannot be read as HDF5: {}", reason);
}

std::vector<uint64_t> Hdf5Shape(hid_t space) {
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  hsize_t lengths[H5S_MAX_RANK];
  const int rank = H5Sget_simple_extent_dims(space, lengths, nullptr);
  if (rank < 0) FailInHdf5();
  return {lengths, lengths + rank};
}

std::string Hdf5Text(hid_t object) {
  constexpr size_t kMostValues = 4096;
  constexpr size_t kMostStringBytes = 16384;
  const bool is_attribute = H5Iget_type(object) == H5I_ATTR;
  const Hdf5Handle type(is_attribute ? H5Aget_type(object) : H5Dget_type(object));
  const Hdf5Handle space(is_attribute ? H5Aget_space(object) : H5Dget_space(object));
  const auto count = static_cast<size_t>(H5Sget_simple_extent_npoints(space));
  const size_t size = H5Tget_size(type);
  if (count == 0 || count > kMostValues || size > kMostStringBytes) return "";
  const auto read = [&](hid_t as, void* values) {
    return (is_attribute ? H5Aread(object, as, values)
                         : H5Dread(object, as, H5S_ALL, H5S_ALL, H5P_DEFAULT, values)) >= 0;
  };

  std::vector<std::string> items;
  if (H5Tget_class(type) != H5T_STRING) {
    std::vector<double> numbers(count);
    if (!read(H5T_NATIVE_DOUBLE, numbers.data())) return "";
    for (const double number : numbers) items.push_back(FormatNumber(number));
  } else if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> strings(count);
    if (!read(type, strings.data())) return "";
    for (char* string : strings) {
      items.emplace_back(string != nullptr ? string : "");
      H5free_memory(string);
    }
  } else {
    std::vector<char> bytes(count * size);
    if (!read(type, bytes.data())) return "";
    for (size_t at = 0; at < bytes.size(); at += size)
      items.emplace_back(&bytes[at], strnlen(&bytes[at], size));
  }
  return ToUtf8(absl::StrJoin(items, ", "));
}

}  // namespace frhd::formats
