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

// The files named `base` plus one of the endings. Those in another letter case count only where no
// file has the base's own.
std::vector<fs::path> FilesNamed(const fs::path& base, std::span<const std::string_view> endings) {
  const std::string stem = base.filename();
  std::vector<fs::path> exact;
  std::vector<fs::path> others;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(FolderOf(base), error)) {
    const std::string name = entry.path().filename();
    const auto fits = [&](std::string_view end) { return SameKey(name, stem + std::string(end)); };
    if (std::ranges::any_of(endings, fits) && entry.is_regular_file(error)) {
      (name.starts_with(stem) ? exact : others).push_back(base.parent_path() / name);
    }
  }
  if (exact.empty()) exact = others;
  std::ranges::sort(exact);
  return exact;
}

std::optional<fs::path> HeaderNamed(const fs::path& base) {
  std::error_code error;
  if (fs::path usual = base.string() + ".hdr"; fs::is_regular_file(usual, error)) return usual;
  const std::vector<fs::path> found = FilesNamed(base, std::array<std::string_view, 1>{".hdr"});
  return found.empty() ? std::nullopt : std::optional(found.front());
}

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

std::unique_ptr<CubeReader> OpenEnvi(const fs::path& path) {
  const bool is_header = Extension(path) == ".hdr";
  const std::optional<fs::path> header_path = is_header ? path : FindEnviHeader(path);
  if (!header_path) {
    Fail("not in a known format, and there is no ENVI header {}.hdr beside it",
         path.stem().string());
  }
  const File header_file = File::Open(*header_path);
  EnviHeader header = ParseEnviHeader(header_file.Head(kMostHeaderBytes));
  if (header_file.Size() > kMostHeaderBytes) {
    Fail("the header has {} bytes, but may have at most {}", header_file.Size(), kMostHeaderBytes);
  }
  const fs::path data = is_header ? FindDataFile(path) : path;
  return ReadRaw({"ENVI", {*header_path, data}, std::move(header.warnings), std::move(header.info)},
                 File::Open(data), header.offset, header.big_endian);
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
  if (fs::exists(pair.header) && !fs::exists(pair.data)) {
    if (const std::vector<fs::path> others = DataFiles(pair.header); !others.empty()) {
      Fail("its header {} belongs to {}: choose another name", pair.header.filename().string(),
           others[0].filename().string());
    }
  }
  return std::make_unique<EnviWriter>(pair, info);
}

}  // namespace frhd::formats
