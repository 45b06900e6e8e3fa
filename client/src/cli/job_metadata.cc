#include "cli/job_metadata.h"

#include <algorithm>

#include "formats/base/error.h"
#include "formats/base/file.h"
#include "formats/base/metadata.h"
#include "formats/base/text.h"
#include "frhd/wire.h"

namespace frhd::cli {
namespace {

namespace fs = std::filesystem;

// Each is there once for each file. Earlier releases stored the file's absolute path in them.
constexpr std::string_view kInputFileKey = "frhd input file";
constexpr std::string_view kReferenceFileKey = "frhd noise reference file";
constexpr std::string_view kReferenceNameKey = "frhd noise reference";
constexpr std::string_view kVariableFlagKey = "frhd read variable";
constexpr std::string_view kAxesFlagKey = "frhd read axes";
constexpr std::string_view kProductPrintKey = "frhd product fingerprint";
constexpr std::string_view kCalibratedKey = "frhd calibrated";
constexpr std::string_view kNoteKeys[] = {kCalibratedKey,    kInputFileKey,    kReferenceFileKey,
                                          kReferenceNameKey, kVariableFlagKey, kAxesFlagKey,
                                          kProductPrintKey};

std::string FileKey(v1::Component component) {
  return fmt::format("frhd {} file", wire::ShortName(component));
}

// Its size and a checksum of pieces from all over it. That tells one granule from the next, without
// a pass over a large file.
std::string Fingerprint(const fs::path& path) {
  constexpr uint64_t kPieces = 16;
  constexpr uint64_t kPieceBytes = 16 << 10;
  std::error_code error;
  if (!is_regular_file(path, error)) return "";
  const formats::File file = formats::File::Open(path);
  const uint64_t size = file.Size();
  std::vector<std::byte> piece(std::min(size, kPieceBytes));
  uint32_t crc32 = 0;
  for (uint64_t i = 0; i <= kPieces; ++i) {
    file.Read((size - piece.size()) * i / kPieces, piece);
    crc32 = wire::Crc32(piece, crc32);
  }
  return fmt::format("{} {:08x}", size, crc32);
}

// Enough to know the file again, wherever it lies.
std::string Identity(const fs::path& path) {
  return formats::ToUtf8(fmt::format("{} {}", Fingerprint(path), path.filename().string()));
}

}  // namespace

MetadataFields DescribeInput(const formats::CubeReader& input, const SolveFlags& flags,
                             const ReferenceFile& reference, const ComponentPaths& components) {
  const formats::ReadOptions& read = flags.read;
  MetadataFields fields;
  const auto add = [&](std::string_view key, const std::string& value) {
    v1::MetadataField& field = *fields.Add();
    field.set_key(std::string(key));
    field.set_value(formats::ToUtf8(value));
  };
  for (const auto& [key, value] : input.info().metadata) add(key, value);
  for (const fs::path& file : input.files()) add(kInputFileKey, Identity(file));
  if (flags.keep) add(kInputFileKey, Identity(*flags.keep));
  for (const fs::path& file : reference.files()) add(kReferenceFileKey, Identity(file));
  if (!reference.name().empty()) add(kReferenceNameKey, fs::path(reference.name()).filename());
  for (const auto& [component, path] : components) {
    add(FileKey(component), fs::path(path).filename());
  }
  if (flags.dark || flags.white) add(kCalibratedKey, "yes");
  if (!read.variable.empty()) add(kVariableFlagKey, read.variable);
  if (!read.axes.empty()) add(kAxesFlagKey, read.axes);
  if (const auto product = input.product()) add(kProductPrintKey, Fingerprint(product->path));
  return fields;
}

SubmittedInput::SubmittedInput(const MetadataFields& fields) {
  for (const v1::MetadataField& field : fields) {
    const bool is_note = std::ranges::count(kNoteKeys, field.key()) > 0 ||
                         std::ranges::count(kFlaggedComponents, field.key(), FileKey) > 0;
    (is_note ? notes_ : metadata_).push_back({field.key(), field.value()});
  }
}

std::string SubmittedInput::reference_name() const { return Text(notes_, kReferenceNameKey); }

ComponentPaths SubmittedInput::ComponentsBeside(const fs::path& output) const {
  ComponentPaths paths;
  for (const v1::Component component : kFlaggedComponents) {
    const fs::path name = fs::path(Text(notes_, FileKey(component))).filename();
    if (!name.empty()) paths[component] = output.parent_path() / name;
  }
  return paths;
}

std::unique_ptr<formats::CubeReader> SubmittedInput::Open(const std::string& path,
                                                          formats::ReadOptions read) const {
  if (!Text(notes_, kCalibratedKey).empty()) {
    formats::Fail("{}: the job was calibrated, so its result cannot be compared with raw counts",
                  path);
  }
  if (read.variable.empty()) read.variable = Text(notes_, kVariableFlagKey);
  if (read.axes.empty()) read.axes = Text(notes_, kAxesFlagKey);
  std::unique_ptr<formats::CubeReader> input = formats::OpenCube(path, read);
  const std::string submitted = Text(notes_, kProductPrintKey);
  const std::optional<formats::Product> product = input->product();
  if (product && !submitted.empty() && Fingerprint(product->path) != submitted) {
    formats::Fail("{}: it is not the file that was submitted, or has changed since", path);
  }
  return input;
}

void SubmittedInput::Protect(const std::vector<fs::path>& outputs,
                             formats::FileClaims& claims) const {
  for (const fs::path& output : outputs) {
    const std::string identity = Identity(output);
    for (const auto& [key, value] : notes_) {
      std::error_code ignored;
      if (value != identity && !(value.starts_with('/') && fs::equivalent(value, output, ignored)))
        continue;
      if (key == kInputFileKey) claims.AddInputs({output});
      if (key == kReferenceFileKey) claims.AddReference({output});
    }
  }
}

}  // namespace frhd::cli
