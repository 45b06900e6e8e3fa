#include "cli/reference_file.h"

#include <fmt/core.h>

#include <stdexcept>

namespace frhd::cli {

ReferenceFile::ReferenceFile(const SolveFlags& flags) : name_(flags.noise_from.value_or("")) {
  if (!flags.noise_from) return;
  reader_ = OpenFrame("--noise-from", name_, flags.read);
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
