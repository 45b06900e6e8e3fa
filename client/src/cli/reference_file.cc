#include "cli/reference_file.h"

#include <fmt/core.h>

#include <stdexcept>

#include "cli/progress.h"

namespace frhd::cli {
namespace {

// --variable names the scene's array, which a file of dark frames need not have. So it counts only
// where the file cannot be read without it.
std::unique_ptr<formats::CubeReader> OpenReference(const std::string& path,
                                                   const formats::ReadOptions& read) {
  try {
    return formats::OpenCube(path, {.axes = read.axes});
  } catch (const std::exception&) {
    if (read.variable.empty()) throw;
    return formats::OpenCube(path, {read.variable, read.axes});
  }
}

}  // namespace

ReferenceFile::ReferenceFile(const SolveFlags& flags) : name_(flags.noise_from.value_or("")) {
  if (!flags.noise_from) return;
  try {
    reader_ = OpenReference(name_, flags.read);
  } catch (const std::exception& exception) {
    throw std::runtime_error(fmt::format("--noise-from: {}", exception.what()));
  }
  for (const std::string& warning : reader_->warnings()) {
    // A dark frame has no picture to tell its axes by.
    if (!warning.starts_with(formats::kAxesDoubt)) Warn(name_, warning);
  }
  const formats::CubeInfo& info = reader_->info();
  cube_ = CubeOf(info.layout);
  // --nodata corrects the scene's file, so it does not overrule this one's.
  if (const auto no_data = info.no_data ? info.no_data : flags.read.no_data)
    cube_.set_no_data(*no_data);
}

std::vector<std::filesystem::path> ReferenceFile::files() const {
  return reader_ ? reader_->files() : std::vector<std::filesystem::path>();
}

void ReferenceFile::AddTo(v1::Header& header) const {
  if (!reader_) return;
  if (cube_.bands() != header.cube().bands()) {
    throw std::runtime_error(fmt::format("the noise reference {} has {} bands, but the cube has {}",
                                         name_, cube_.bands(), header.cube().bands()));
  }
  *header.mutable_noise_reference() = cube_;
}

client::Source ReferenceFile::After(formats::CubeReader& cube, const v1::Header& header) const {
  if (!reader_) return SourceOf(cube);
  return client::WithReference(header, SourceOf(cube), SourceOf(*reader_));
}

}  // namespace frhd::cli
