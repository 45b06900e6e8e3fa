#include "formats/arrays/hdf5_handle.h"

#include <absl/strings/str_join.h>

#include <cstring>

#include "formats/base/error.h"
#include "formats/base/text.h"

namespace frhd::formats {

Hdf5Handle::Hdf5Handle(hid_t id) : id_(id) {
  if (id < 0) FailInHdf5();
}

void FailInHdf5(const char* action) {
  std::string reason;
  const auto keep_innermost = [](unsigned, const H5E_error2_t* error, void* kept) -> herr_t {
    std::string& text = *static_cast<std::string*>(kept);
    // The search for a plug-in fails deeper down than the filter that it was for.
    if (text.empty() && error->desc != nullptr && error->maj_num != H5E_PLUGIN) text = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &reason);
  Fail("{}: {}", action, reason);
}

std::vector<uint64_t> Hdf5Shape(hid_t space) {
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  hsize_t lengths[H5S_MAX_RANK];
  const int rank = H5Sget_simple_extent_dims(space, lengths, nullptr);
  if (rank < 0) FailInHdf5();
  return {lengths, lengths + rank};
}

std::vector<std::string> Hdf5Items(hid_t object) {
  constexpr size_t kMostValues = 1 << 16;
  constexpr size_t kMostBytes = 1 << 22;
  const bool is_attribute = H5Iget_type(object) == H5I_ATTR;
  const Hdf5Handle type(is_attribute ? H5Aget_type(object) : H5Dget_type(object));
  const Hdf5Handle space(is_attribute ? H5Aget_space(object) : H5Dget_space(object));
  const auto count = static_cast<size_t>(H5Sget_simple_extent_npoints(space));
  const size_t size = H5Tget_size(type);
  if (count == 0 || count > kMostValues || size > kMostBytes / count) return {};
  const auto read = [&](hid_t as, void* values) {
    return (is_attribute ? H5Aread(object, as, values)
                         : H5Dread(object, as, H5S_ALL, H5S_ALL, H5P_DEFAULT, values)) >= 0;
  };

  std::vector<std::string> items;
  if (H5Tget_class(type) != H5T_STRING) {
    std::vector<double> numbers(count);
    if (!read(H5T_NATIVE_DOUBLE, numbers.data())) return {};
    // A float's 400.1 is not meant as 400.1000061035156. A lone one may have to match a sample.
    const bool is_short = H5Tget_class(type) == H5T_FLOAT && size == sizeof(float) && count > 2;
    for (const double number : numbers) {
      items.push_back(is_short ? fmt::format("{}", static_cast<float>(number))
                               : FormatNumber(number));
    }
  } else if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> strings(count);
    if (!read(type, strings.data())) return {};
    for (char* string : strings) {
      items.emplace_back(string != nullptr ? string : "");
      H5free_memory(string);
    }
  } else {
    std::vector<char> bytes(count * size);
    if (!read(type, bytes.data())) return {};
    for (size_t at = 0; at < bytes.size(); at += size)
      items.emplace_back(&bytes[at], strnlen(&bytes[at], size));
  }
  return items;
}

std::string Hdf5Text(hid_t object) { return ToUtf8(absl::StrJoin(Hdf5Items(object), ", ")); }

void AppendToAttribute(hid_t file, const char* name, const std::string& line) {
  constexpr size_t kMostFixedBytes = 60'000;  // An object's header holds no more.
  const auto check = [](herr_t status) {
    if (status < 0) FailInHdf5("cannot be written");
  };
  std::vector<std::string> items{""};
  const Hdf5Handle type(H5Tcopy(H5T_C_S1));
  bool is_variable = false;
  if (H5Aexists(file, name) > 0) {
    {
      const Hdf5Handle old(H5Aopen(file, name, H5P_DEFAULT));
      const Hdf5Handle old_type(H5Aget_type(old));
      if (H5Tget_class(old_type) != H5T_STRING) return;  // It is not ours to replace.
      is_variable = H5Tis_variable_str(old_type) > 0;
      H5Tset_cset(type, H5Tget_cset(old_type));
      items = Hdf5Items(old);
    }
    check(H5Adelete(file, name));
  }
  const std::string text = WithLine(absl::StrJoin(items, "\n"), line);
  const char* letters = text.c_str();
  is_variable = is_variable || text.size() > kMostFixedBytes;
  check(H5Tset_size(type, is_variable ? H5T_VARIABLE : std::max<size_t>(text.size(), 1)));
  const Hdf5Handle attribute(
      H5Acreate2(file, name, type, Hdf5Handle(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, type, is_variable ? static_cast<const void*>(&letters) : letters));
}

}  // namespace frhd::formats
