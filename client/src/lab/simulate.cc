#include "lab/simulate.h"

#include <algorithm>
#include <cmath>

#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/overwriting.h"

namespace frhd::lab {
namespace {

namespace fs = std::filesystem;

void RefuseOverwriting(const formats::CubeReader& source, const Simulation& simulation) {
  std::vector<fs::path> outputs = formats::OutputFiles(simulation.noisy);
  if (!simulation.clean.empty()) {
    std::ranges::copy(formats::OutputFiles(simulation.clean), std::back_inserter(outputs));
  }
  formats::FileClaims claims;
  claims.AddInputs(source.files());
  claims.CheckOutputs(outputs);
}

formats::CubeInfo SimulatedInfo(formats::CubeInfo info, bool stretch) {
  using formats::SampleType;
  if (info.layout.type != SampleType::kFloat64) info.layout.type = SampleType::kFloat32;
  info.layout.order = {formats::Interleave::kBsq};
  if (!stretch) return info;
  info.no_data.reset();  // It might lie in 0..1, so NaN takes its place.
  for (const char* key : {"data ignore value", "data gain values", "data offset values",
                          "reflectance scale factor"}) {
    formats::Erase(info.metadata, key);
  }
  return info;
}

}  // namespace

void Simulate(std::unique_ptr<formats::CubeReader> source, const Simulation& simulation) {
  RefuseOverwriting(*source, simulation);
  const formats::CubeInfo info = SimulatedInfo(source->info(), simulation.stretch);
  const auto noisy = formats::CreateCube(simulation.noisy, info);
  const auto clean =
      simulation.clean.empty() ? nullptr : formats::CreateCube(simulation.clean, info);
  const auto write = [&](formats::CubeWriter& writer, std::vector<double> image) {
    for (double& value : image) value = std::isnan(value) ? info.no_data.value_or(NAN) : value;
    formats::WriteValues(writer, info.layout.type, image);
  };

  formats::BandReader bands(std::move(source), simulation.noisy);
  for (uint64_t band = 0; band < info.layout.bands; ++band) {
    if (simulation.stop.stop_requested()) formats::Fail("interrupted");
    std::vector<double> image = bands.Band(band);
    formats::Range range = formats::RangeOf(image);
    const double width = range.high - range.low;
    if (simulation.stretch) {
      for (double& value : image) value = (value - range.low) / (width > 0 ? width : 1);
      range = {0, 1};
    }
    if (clean) write(*clean, image);
    if (width > 0 && std::ranges::count(info.bad_bands, band) == 0) {
      AddNoise(simulation.noise, simulation.seed, band, range, info.layout.columns, image);
    }
    write(*noisy, std::move(image));
  }
  noisy->Commit();
  if (clean) clean->Commit();
}

}  // namespace frhd::lab
