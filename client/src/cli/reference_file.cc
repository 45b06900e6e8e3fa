#include "cli/reference_file.h"

#include <fmt/core.h>

#include <stdexcept>

namespace frhd::cli {

ReferenceFile::ReferenceFile(const SolveFlags& flags) : name_(flags.noise_from.value_or("")) {
  if (flags.variance) variance_ = OpenFrame("--variance", *flags.variance, flags.read);
  if (!flags.noise_from) return;
  reader_ = OpenFrame("--noise-from", name_, flags.read);
  const formats::CubeInfo& info = reader_->info();
  cube_ = CubeOf(info.layout);
  // --nodata corrects the scene's file, so it does not overrule this one's.
  if (const auto no_data = info.no_data ? info.no_data : flags.read.no_data)
    cube_.set_no_data(*no_data);
}

std::vector<std::filesystem::path> ReferenceFile::files() const {
  std::vector<std::filesystem::path> files;
  for (const formats::CubeReader* one : {reader_.get(), variance_.get()}) {
    if (one != nullptr) std::ranges::copy(one->files(), std::back_inserter(files));
  }
  return files;
}

void ReferenceFile::AddTo(v1::Header& header) const {
  if (variance_) {
    v1::Cube& variance = *header.mutable_variance() = CubeOf(variance_->info().layout);
    if (const std::optional<double> no_data = variance_->info().no_data)
      variance.set_no_data(*no_data);
  }
  if (!reader_) return;
  if (cube_.bands() != header.cube().bands()) {
    throw std::runtime_error(fmt::format("the noise reference {} has {} bands, but the cube has {}",
                                         name_, cube_.bands(), header.cube().bands()));
  }
  *header.mutable_noise_reference() = cube_;
}

client::Source ReferenceFile::After(formats::CubeReader& cube, const v1::Header& header) const {
  client::Source source = SourceOf(cube);
  if (reader_) source = client::WithReference(header, std::move(source), SourceOf(*reader_));
  if (variance_) source = client::WithVariance(header, std::move(source), SourceOf(*variance_));
  return source;
}

}  // namespace frhd::cli
