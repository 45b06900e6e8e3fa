#include "formats/envi/envi.h"

#include <absl/strings/ascii.h>

#include <algorithm>

#include "formats/base/error.h"
#include "formats/base/layout.h"
#include "formats/base/metadata.h"
#include "formats/base/reader.h"
#include "formats/envi/header.h"

namespace frhd::formats {
namespace {

namespace fs = std::filesystem;

constexpr uint64_t kMostHeaderBytes = uint64_t{16} << 20;
constexpr std::string_view kDataExtensions[] = {"",     ".img", ".dat",  ".raw",  ".bil",   ".bsq",
                                                ".bip", ".bin", ".cube", ".envi", ".hyspex"};

std::optional<fs::path> HeaderNamed(const fs::path& base) {
  std::error_code error;
  if (fs::path usual = base.string() + ".hdr"; fs::is_regular_file(usual, error)) return usual;
  return FileNamed(base, {".hdr"});
}

class EnviWriter final : public CubeWriter {
 public:
  EnviWriter(const EnviPair& pair, const CubeInfo& info)
      : header_(pair.header), data_(pair.data, SizeBytes(info.layout)), data_path_(pair.data) {
    header_.file().Write(0, FormatEnviHeader(info));
  }

  void Write(std::span<const std::byte> bytes) override {
    data_.file().Write(size_, bytes);
    size_ += bytes.size();
  }

  void Commit() override {
    data_.Commit();
    header_.Commit();
    RemoveSidecars(data_path_);
  }

 private:
  StagedFile header_;
  StagedFile data_;
  fs::path data_path_;
  uint64_t size_ = 0;
};

}  // namespace

std::vector<fs::path> DataFiles(const fs::path& header) {
  const fs::path base = fs::path(header).replace_extension();
  std::vector<fs::path> found = FilesNamed(base, kDataExtensions);
  std::erase_if(found, [&](const fs::path& data) {  // x.dat goes with x.dat.hdr, if there is one.
    return !SameKey(data.string(), base.string()) && HeaderNamed(data);
  });
  return found;
}

fs::path FindDataFile(const fs::path& header) {
  const std::vector<fs::path> found = DataFiles(header);
  if (found.empty()) {
    Fail("there is no data file beside it: {}, bare or with .img, .dat, .raw, .bil, .bsq or .bip",
         header.stem().string());
  }
  if (found.size() > 1) {
    Fail("both {} and {} could be its data file: give the one that you mean",
         found[0].filename().string(), found[1].filename().string());
  }
  return found.front();
}

std::optional<fs::path> DescribedFile(const fs::path& header) {
  const fs::path base = fs::path(header).replace_extension();
  bool is_raw = true;
  try {
    is_raw = ReadEnviHeader(header).is_raw;
  } catch (const std::runtime_error&) {  // Then the files beside it must tell.
  }
  std::vector<fs::path> raw = DataFiles(header);
  std::erase_if(raw, std::not_fn(HasEnviName));
  if (is_raw && !raw.empty()) return std::nullopt;
  std::optional<fs::path> tiff = FileNamed(base, {".tif", ".tiff"});
  if (Extension(base) == ".tif" || Extension(base) == ".tiff") return FileNamed(base, {""});
  if (is_raw || tiff) return tiff;
  return FileNamed(base, {"", ".h5", ".hdf", ".nc", ".ntf", ".jp2", ".jpg", ".img"});
}

EnviHeader ReadEnviHeader(const fs::path& header) {
  const File file = File::Open(header);
  EnviHeader parsed = ParseEnviHeader(file.Head(kMostHeaderBytes));
  if (file.Size() > kMostHeaderBytes) {
    Fail("the header has {} bytes, but may have at most {}", file.Size(), kMostHeaderBytes);
  }
  return parsed;
}

std::optional<fs::path> FindEnviHeader(const fs::path& data) {
  const std::optional<fs::path> own = HeaderNamed(data);
  return own ? own : HeaderNamed(fs::path(data).replace_extension());
}

bool HasEnviName(const fs::path& path) {
  const std::string extension = Extension(path);
  // What follows the dot in "flight_v1.2_rfl" is no extension.
  const bool is_bare = extension.size() < 2 || !absl::ascii_isalpha(extension[1]) ||
                       extension.find_first_of("_- ") != std::string::npos;
  return is_bare || extension == ".hdr" || std::ranges::count(kDataExtensions, extension) > 0;
}

std::vector<fs::path> EnviFiles(const fs::path& path) {
  std::vector<fs::path> files;
  if (Extension(path) == ".hdr") {
    files = DataFiles(path);
  } else if (const auto header = FindEnviHeader(path); header && HasEnviName(path)) {
    files = {*header};
  }
  files.push_back(path);
  return files;
}

std::unique_ptr<SourceReader> OpenEnvi(const fs::path& path) {
  const bool is_header = Extension(path) == ".hdr";
  const std::optional<fs::path> header_path = is_header ? path : FindEnviHeader(path);
  if (!header_path) {
    Fail("not in a known format, and there is no ENVI header {}.hdr beside it",
         path.stem().string());
  }
  EnviHeader header = ReadEnviHeader(*header_path);
  const fs::path data = is_header ? FindDataFile(path) : path;
  return ReadRaw({"ENVI", {*header_path, data}, std::move(header.warnings), std::move(header.info)},
                 File::Open(data), header.place);
}

EnviPair EnviOutputs(const fs::path& path) {
  const fs::path base = fs::path(path).replace_extension();
  const auto is_data_name = [](const fs::path& name) {
    return name.has_extension() && std::ranges::count(kDataExtensions, Extension(name)) > 0;
  };
  if (Extension(path) != ".hdr") {
    // A header that is there under the longer name would be found first.
    return {HeaderNamed(path).value_or((is_data_name(path) ? base : path).string() + ".hdr"), path};
  }
  if (is_data_name(base)) return {path, base};
  // A pair is replaced whole, or its old data file would be left to fit the new header.
  const std::vector<fs::path> old = fs::exists(path) ? DataFiles(path) : std::vector<fs::path>();
  const bool replaces = old.size() == 1 && old.front().string().starts_with(base.string());
  return {path, replaces ? old.front() : fs::path(base.string() + ".img")};
}

Order EnviOrder(const fs::path& path, Order wanted) {
  const std::string extension = Extension(EnviOutputs(path).data);
  for (const Interleave named : {Interleave::kBsq, Interleave::kBil, Interleave::kBip}) {
    if (extension == fmt::format(".{}", InterleaveName(named))) return {named};
  }
  return {wanted.interleave};
}

std::unique_ptr<CubeWriter> CreateEnvi(const fs::path& path, const CubeInfo& info) {
  const EnviPair pair = EnviOutputs(path);
  if (fs::exists(pair.header)) {
    std::optional<fs::path> owner = DescribedFile(pair.header);
    if (const auto others = DataFiles(pair.header); !others.empty() && !fs::exists(pair.data)) {
      owner = others.front();
    }
    if (owner) {
      Fail("its header {} belongs to {}: choose another name", pair.header.filename().string(),
           owner->filename().string());
    }
  }
  return std::make_unique<EnviWriter>(pair, info);
}

}  // namespace frhd::formats
