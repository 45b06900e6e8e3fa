#include <absl/strings/ascii.h>

#include <algorithm>

#include "formats/arrays/arrays.h"
#include "formats/arrays/mat_elements.h"
#include "formats/arrays/matio_handle.h"
#include "formats/base/error.h"
#include "formats/base/file.h"
#include "formats/base/georeference.h"
#include "formats/base/metadata.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

constexpr std::string_view kNotWritten = "cannot be written";
constexpr uint64_t kMostVersion5Bytes = (uint64_t{1} << 31) - 1024;

class MatlabWriter final : public CubeWriter {
 public:
  MatlabWriter(const std::filesystem::path& path, const CubeInfo& info)
      : output_(path, SizeBytes(info.layout)),
        type_(kMatTypes[static_cast<int>(info.layout.type)]),
        is_large_(SizeBytes(info.layout) > kMostVersion5Bytes) {
    if (type_.kind == MAT_C_EMPTY)
      Fail("MATLAB cannot hold {} samples", TypeName(info.layout.type));
    for (size_t i = 0; i < 3; ++i) shape_[i] = Extents(info.layout)[StoredAxes(info.metadata)[i]];
    // Version 7.3 is written one plane at a time, and 5 all at once.
    piece_bytes_ = SizeBytes(info.layout) / (is_large_ ? std::exchange(shape_[2], 1) : 1);
    pending_.reserve(piece_bytes_);
    ListenToMatio();
    file_.reset(Mat_CreateVer(output_.temporary_path().c_str(),
                              is_large_ ? "MATLAB 7.3 MAT-file, written by frhd, HDF5 schema 1.00 ."
                                        : "MATLAB 5.0 MAT-file, written by frhd",
                              is_large_ ? MAT_FT_MAT73 : MAT_FT_MAT5));
    CheckMatio(file_ != nullptr, kNotWritten);
    PutMetadata(info);
    name_ = CubeName(Text(info.metadata, kVariableKey));
  }

  void Write(std::span<const std::byte> bytes) override {
    while (!bytes.empty()) {
      const std::span part = bytes.first(std::min(bytes.size(), piece_bytes_ - pending_.size()));
      pending_.insert(pending_.end(), part.begin(), part.end());
      bytes = bytes.subspan(part.size());
      if (pending_.size() < piece_bytes_) return;
      const MatVariable cube(Mat_VarCreate(name_.c_str(), type_.kind, type_.storage, 3,
                                           shape_.data(), pending_.data(), MAT_F_DONT_COPY_DATA));
      const int status = is_large_
                             ? Mat_VarWriteAppend(file_.get(), cube.get(), MAT_COMPRESSION_NONE, 3)
                             : Mat_VarWrite(file_.get(), cube.get(), MAT_COMPRESSION_NONE);
      CheckMatio(status == 0, kNotWritten);
      pending_.clear();
    }
  }

  void Commit() override {
    CheckMatio(Mat_Close(file_.release()) == 0, kNotWritten);
    // Matio does not notice a full disk.
    if (output_.file().Size() < piece_bytes_)
      Fail("{}: only {} bytes fitted", kNotWritten, output_.file().Size());
    if (!is_large_) MatElements(output_.file());
    output_.Commit();
  }

 private:
  // The input's name, so that scripts that load it can load the result.
  std::string CubeName(const std::string& input) const {
    const std::string name = input.substr(input.find_last_of("/.") + 1);
    const auto is_legal = [](char letter) { return absl::ascii_isalnum(letter) || letter == '_'; };
    const bool fits = !name.empty() && name.size() < 64 && absl::ascii_isalpha(name[0]) &&
                      std::ranges::all_of(name, is_legal) && std::ranges::count(names_, name) == 0;
    return fits ? name : "cube";
  }

  void Put(const char* name, MatType type, size_t count, void* values) {
    if (count == 0) return;
    size_t shape[] = {1, count};
    const MatVariable variable(Mat_VarCreate(name, type.kind, type.storage, 2, shape, values, 0));
    CheckMatio(Mat_VarWrite(file_.get(), variable.get(), MAT_COMPRESSION_NONE) == 0, kNotWritten);
    names_.emplace_back(name);
  }

  void Put(const char* name, std::vector<double> numbers) {
    Put(name, {MAT_C_DOUBLE, MAT_T_DOUBLE}, numbers.size(), numbers.data());
  }

  // Octave cuts UTF-8 short, and SciPy fails on a character of two units.
  void Put(const char* name, const std::string& text) {
    std::u16string units = ToUcs2(text);
    Put(name, {MAT_C_CHAR, is_large_ ? MAT_T_UINT16 : MAT_T_UTF16}, units.size(), units.data());
  }

  void PutMetadata(const CubeInfo& info) {
    const Metadata metadata = OutputMetadata(info);
    const Wavelengths wavelengths = FindWavelengths(info);
    Put("wavelength", wavelengths.values);
    Put("wavelength_units", wavelengths.units);
    Put("fwhm", Numbers(metadata, "fwhm", info.layout.bands));
    Put("bbl", Numbers(metadata, "bbl", info.layout.bands));
    Put("data_ignore_value", Numbers(metadata, "data ignore value", 1));
    Put("data_gain_values", Numbers(metadata, "data gain values", info.layout.bands));
    Put("data_offset_values", Numbers(metadata, "data offset values", info.layout.bands));
    Put("reflectance_scale_factor", Numbers(metadata, "reflectance scale factor", 1));
    Put("description", Text(metadata, "description"));
    Put("map_info", Text(metadata, "map info"));
    Put("coordinate_system_string", FindCrs(metadata));
    if (const std::optional<Transform> transform = FindTransform(metadata)) {
      Put("geo_transform", std::vector(transform->begin(), transform->end()));
    }
  }

  StagedFile output_;
  MatType type_;
  bool is_large_;
  std::array<size_t, 3> shape_{};  // Of one piece.
  size_t piece_bytes_;
  std::vector<std::byte> pending_;
  MatFile file_;
  std::vector<std::string> names_;
  std::string name_;
};

}  // namespace

std::unique_ptr<CubeWriter> CreateMatlab(const std::filesystem::path& path, const CubeInfo& info) {
  return std::make_unique<MatlabWriter>(path, info);
}

}  // namespace frhd::formats
