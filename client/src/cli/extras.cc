#include "cli/extras.h"

#include <algorithm>

#include "cli/cube_messages.h"
#include "cli/run_facts.h"
#include "formats/base/error.h"
#include "formats/base/file.h"
#include "formats/base/layout.h"
#include "formats/base/metadata.h"
#include "formats/guard.h"
#include "frhd/wire.h"
#include "report/lettering.h"
#include "report/residual.h"

namespace frhd::cli {
namespace {

bool IsPage(const std::string& path) {
  return formats::Extension(path) == ".html" || formats::Extension(path) == ".htm";
}

void WriteWhole(const std::string& path, const std::string& bytes) {
  formats::About(path, [&] {
    formats::StagedFile staged(path);
    staged.file().Write(0, bytes);
    staged.Commit();
  });
}

formats::CubeInfo ResidualOf(const FinishedRun& run) {
  return report::ResidualInfo(InfoOf(wire::RestoredCube(run.header), run.metadata));
}

// What the solve took as missing, which a file need not say.
formats::MissingValues MissingIn(const formats::CubeReader& cube, const v1::Cube& described,
                                 const v1::Summary& summary) {
  formats::MissingValues missing({.layout = cube.info().layout});
  if (described.has_no_data()) missing.Add(described.no_data());
  if (summary.has_undeclared_fill()) missing.Add(summary.undeclared_fill());
  return missing;
}

void CheckInputFits(const FinishedRun& run) {
  const v1::Cube& cube = run.header.cube();
  const formats::Index solved{cube.rows(), cube.columns(), cube.bands()};
  const formats::Index given = Extents(run.input->info().layout);
  if (given == solved) return;
  formats::Fail("{}: it has {} samples, but the job's cube has {}",
                run.input->files().front().string(), formats::FormatShape(given),
                formats::FormatShape(solved));
}

// Writes the residual and the preview, and returns the page if it is wanted.
std::string Compare(const ExtraPaths& paths, const FinishedRun& run, formats::CubeReader& result,
                    bool has_page) {
  const auto errors = paths.components.find(v1::COMPONENT_UNCERTAINTY);
  const auto uncertainty =
      has_page && errors != paths.components.end()
          ? formats::OpenWritten(errors->second, formats::OfDifference(run.metadata))
          : nullptr;
  const report::Comparison cubes{*run.input, result,
                                 MissingIn(*run.input, run.header.cube(), run.summary),
                                 MissingIn(result, run.restored, run.summary), uncertainty.get()};
  if (!paths.residual.empty()) WriteResidual(cubes, paths.residual, ResidualOf(run));
  if (!has_page && paths.preview.empty()) return "";
  const report::Survey survey = TakeSurvey(cubes);
  if (!paths.preview.empty()) WriteWhole(paths.preview, Sheet(MakeViews(cubes, survey)).Png());
  return has_page ? Page(FactsOf(run), cubes, survey) : "";
}

}  // namespace

std::vector<std::filesystem::path> ExtraFiles(const ExtraPaths& paths) {
  std::vector<std::filesystem::path> files;
  if (!paths.residual.empty()) files = formats::OutputFiles(paths.residual);
  if (!paths.preview.empty()) files.emplace_back(paths.preview);
  files.insert(files.end(), paths.reports.begin(), paths.reports.end());
  return files;
}

void CheckExtras(const ExtraPaths& paths, const FinishedRun& run) {
  if (run.input != nullptr) {
    CheckInputFits(run);
  } else if (!paths.preview.empty() || !paths.residual.empty()) {
    formats::Fail("--preview and --residual need --input, the cube that was submitted");
  }
  if (!paths.preview.empty() && formats::Extension(paths.preview) != ".png") {
    formats::Fail("{}: a preview's name must end in .png", paths.preview);
  }
  // Trials, which leave nothing behind.
  if (!paths.preview.empty()) const report::Lettering trial;
  if (!paths.residual.empty()) CreateCube(paths.residual, ResidualOf(run));
  for (const std::filesystem::path& path : ExtraFiles(paths)) {
    formats::About(path, [&] { const formats::StagedFile trial(path); });
  }
}

void WriteExtras(const ExtraPaths& paths, const FinishedRun& run) {
  const bool has_page = std::ranges::any_of(paths.reports, IsPage);
  std::string page;
  if (has_page || !paths.preview.empty() || !paths.residual.empty()) {
    const auto result = run.copied ? OpenCube(run.output, run.copied->options)
                                   : formats::OpenWritten(run.output, run.metadata);
    page = run.input ? Compare(paths, run, *result, has_page) : Page(FactsOf(run), *result);
  }
  for (const std::string& path : paths.reports) {
    WriteWhole(path, IsPage(path) ? page : JsonReport(run));
  }
}

}  // namespace frhd::cli
