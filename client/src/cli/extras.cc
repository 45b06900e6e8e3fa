#include "cli/extras.h"

#include <nlohmann/json.hpp>

#include "cli/json.h"
#include "formats/base/file.h"
#include "formats/guard.h"

namespace frhd::cli {
namespace {

std::string JsonReport(const FinishedRun& run) {
  Json report{{"input", run.input_name}, {"output", run.output.string()}};
  report["cube"] = ToJson(run.header.cube());
  report.update(ToJson(run.summary));
  return JsonText(report);
}

}  // namespace

std::vector<std::filesystem::path> ExtraFiles(const ExtraPaths& paths) {
  return {paths.reports.begin(), paths.reports.end()};
}

void CheckExtras(const ExtraPaths& paths, bool /*has_input*/) {
  for (const std::filesystem::path& path : ExtraFiles(paths)) {
    formats::About(path, [&] { const formats::StagedFile trial(path); });
  }
}

void WriteExtras(const ExtraPaths& paths, const FinishedRun& run) {
  for (const std::string& path : paths.reports) {
    formats::About(path, [&] {
      formats::StagedFile report(path);
      report.file().Write(0, JsonReport(run));
      report.Commit();
    });
  }
}

}  // namespace frhd::cli
