#include "cli/keep_file.h"

#include "cli/progress.h"
#include "formats/guard.h"
#include "formats/table/spectra.h"

namespace frhd::cli {

KeepFile::KeepFile(const SolveFlags& flags) : path_(flags.keep) {
  if (!path_) return;
  const std::string& path = *path_;
  table_ = formats::About("--keep: " + path, [&] { return formats::ReadTable(path); });
  for (const std::string& warning : table_.warnings) Warn(path, warning);
  table_.warnings.clear();
}

std::vector<std::filesystem::path> KeepFile::files() const {
  if (!path_) return {};
  return {*path_};
}

void KeepFile::AddTo(v1::Header& header, formats::CubeInfo cube) const {
  if (!path_) return;
  cube.bad_bands = {header.cube().bad_bands().begin(), header.cube().bad_bands().end()};
  const formats::Table spectra =
      formats::About("--keep: " + *path_, [&] { return formats::SpectraFor(cube, table_); });
  for (const std::string& warning : spectra.warnings) Warn(*path_, warning);
  for (const formats::Column& spectrum : spectra.columns) {
    v1::Spectrum& kept = *header.add_keep();
    for (const double value : spectrum.values) kept.add_values(static_cast<float>(value));
  }
}

}  // namespace frhd::cli
