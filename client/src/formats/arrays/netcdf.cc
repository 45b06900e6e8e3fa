// NetCDF's classic formats, which are not HDF5.
#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>

#include <algorithm>
#include <cstring>

#include "formats/arrays/arrays.h"
#include "formats/arrays/netcdf_handle.h"
#include "formats/base/layout.h"
#include "formats/base/slabs.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

class NetcdfFile final : public MutableArrayFile {
 public:
  NetcdfFile(const std::filesystem::path& path, bool to_change) {
    // A canonical path cannot be taken for a URL.
    CheckNetcdf(nc_open(std::filesystem::canonical(path).c_str(), to_change ? NC_WRITE : NC_NOWRITE,
                        &file_.id));
    format = "NetCDF";
    ReadAttributes(NC_GLOBAL, root);
    int count = 0;
    CheckNetcdf(nc_inq_nvars(file_, &count));
    auto least_bytes = static_cast<double>(HeaderBytes(count));
    for (int variable = 0; variable < count; ++variable) {
      const Array& array = arrays.emplace_back(Describe(variable));
      least_bytes += static_cast<double>(array.size()) *
                     static_cast<double>(array.type ? SampleBytes(*array.type) : 1);
    }
    // The library reads what is missing as zeros.
    const uint64_t size = std::filesystem::file_size(path);
    if (static_cast<double>(size) < least_bytes) {
      Fail("is cut short: it has {} bytes, but needs at least {:.0f}", size, least_bytes);
    }
  }

  void Read(const Array& array, const Box& box, std::byte* samples) override {
    CheckNetcdf(nc_get_vara(file_, IdOf(array), box.start.data(), box.size.data(), samples));
  }

  void Write(const Array& array, const Box& box, const std::byte* samples) override {
    CheckWritten(nc_put_vara(file_, IdOf(array), box.start.data(), box.size.data(), samples));
  }

  void AddHistory(const std::string& line) override {
    size_t length = 0;
    nc_inq_attlen(file_, NC_GLOBAL, "history", &length);
    std::string history(length, '\0');
    if (length > 0) CheckNetcdf(nc_get_att_text(file_, NC_GLOBAL, "history", history.data()));
    history = WithLine(history.substr(0, history.find('\0')), line);
    CheckWritten(nc_redef(file_));
    CheckWritten(nc_put_att_text(file_, NC_GLOBAL, "history", history.size(), history.data()));
    CheckWritten(nc_enddef(file_));
  }

  void Close() override { file_.Close(); }

 private:
  int IdOf(const Array& array) const { return static_cast<int>(&array - arrays.data()); }

  // By the format's grammar, as the library does not tell.
  uint64_t HeaderBytes(int variables) const {
    int version = 0;
    int dimensions = 0;
    CheckNetcdf(nc_inq_format(file_, &version));
    CheckNetcdf(nc_inq_ndims(file_, &dimensions));
    const uint64_t tag = 4;
    const uint64_t count = version == NC_FORMAT_CDF5 ? 8 : 4;
    const uint64_t offset = version == NC_FORMAT_CLASSIC ? 4 : 8;
    const auto counted = [&](size_t bytes) { return count + (bytes + 3) / 4 * 4; };
    char name[NC_MAX_NAME + 1];
    uint64_t bytes = 3 * (tag + count);  // The signature, and the heads of two lists.
    for (int dimension = 0; dimension < dimensions; ++dimension) {
      CheckNetcdf(nc_inq_dimname(file_, dimension, name));
      bytes += counted(std::strlen(name)) + count;
    }
    for (int variable = NC_GLOBAL; variable < variables; ++variable) {
      bytes += tag + count;
      for (int i = 0; nc_inq_attname(file_, variable, i, name) == NC_NOERR; ++i) {
        nc_type type = NC_NAT;
        size_t length = 0;
        size_t each = 0;
        CheckNetcdf(nc_inq_att(file_, variable, name, &type, &length));
        CheckNetcdf(nc_inq_type(file_, type, nullptr, &each));
        bytes += counted(std::strlen(name)) + tag + counted(length * each);
      }
      if (variable == NC_GLOBAL) continue;
      int rank = 0;
      CheckNetcdf(nc_inq_var(file_, variable, name, nullptr, &rank, nullptr, nullptr));
      bytes += counted(std::strlen(name)) + (1 + rank) * count + tag + count + offset;
    }
    return bytes;
  }

  void ReadAttributes(int variable, Array& array) const {
    char name[NC_MAX_NAME + 1];
    for (int i = 0; nc_inq_attname(file_, variable, i, name) == NC_NOERR; ++i) {
      nc_type type = NC_NAT;
      size_t count = 0;
      CheckNetcdf(nc_inq_att(file_, variable, name, &type, &count));
      const std::string key = absl::AsciiStrToLower(name);
      if (type == NC_FLOAT || type == NC_DOUBLE) array.real_attributes.insert(key);
      std::string& text = array.attributes[key];
      if (type == NC_CHAR) {
        text.resize(count);
        CheckNetcdf(nc_get_att_text(file_, variable, name, text.data()));
        text = ToUtf8(text.substr(0, text.find('\0')));
      } else {
        std::vector<double> numbers(count);
        CheckNetcdf(nc_get_att_double(file_, variable, name, numbers.data()));
        text = absl::StrJoin(
            numbers, ", ", [](std::string* list, double number) { *list += FormatNumber(number); });
      }
    }
  }

  Array Describe(int variable) const {
    int rank = 0;
    CheckNetcdf(nc_inq_varndims(file_, variable, &rank));
    char name[NC_MAX_NAME + 1];
    nc_type type = NC_NAT;
    std::vector<int> dimensions(rank);
    CheckNetcdf(nc_inq_var(file_, variable, name, &type, nullptr, dimensions.data(), nullptr));
    Array array{.name = name};
    ReadAttributes(variable, array);
    if (const auto* known = std::ranges::find(kNetcdfTypes, type);
        known != std::end(kNetcdfTypes)) {
      array.type = static_cast<SampleType>(known - kNetcdfTypes);
      array.unwritten_value = NetcdfDefaultFill(*array.type);
    }
    for (const int dimension : dimensions) {
      CheckNetcdf(nc_inq_dim(file_, dimension, name, &array.shape.emplace_back()));
      array.dimensions.emplace_back(name);
    }
    return array;
  }

  NetcdfHandle file_;
};

}  // namespace

std::unique_ptr<MutableArrayFile> OpenClassicNetcdf(const std::filesystem::path& path,
                                                    bool to_change) {
  return std::make_unique<NetcdfFile>(path, to_change);
}

}  // namespace frhd::formats
