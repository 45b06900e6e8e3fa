#include "cli/result_files.h"

#include <fmt/core.h>

#include <set>
#include <utility>

#include "cli/cube_messages.h"
#include "cli/progress.h"
#include "cli/summary_text.h"
#include "formats/base/metadata.h"
#include "frhd/wire.h"

namespace frhd::cli {

ResultFiles::ResultFiles(FinishedRun run, ExtraPaths extras, formats::FileClaims& claims)
    : run_(std::move(run)),
      extras_(std::move(extras)),
      claims_(claims),
      files_(ExtraFiles(extras_)) {
  std::set<std::filesystem::path> cubes{run_.output};
  for (const int component : run_.header.output().components()) {
    cubes.insert(PathOf(static_cast<v1::Component>(component)));
  }
  for (const std::filesystem::path& cube : cubes) {
    for (const std::filesystem::path& file : formats::OutputFiles(cube)) files_.push_back(file);
  }
  claims_.CheckOutputs(files_);
  // Trials, which leave nothing behind.
  for (const std::filesystem::path& cube : cubes) {
    formats::CreateCube(cube, InfoOf(ExpectedResult(run_.header), run_.metadata));
  }
  CheckExtras(extras_, run_);
}

std::filesystem::path ResultFiles::PathOf(v1::Component component) const {
  if (component <= v1::COMPONENT_RESTORED) return run_.output;
  return run_.output.parent_path() / fmt::format("{}_{}{}", run_.output.stem().string(),
                                                 wire::ShortName(component),
                                                 run_.output.extension().string());
}

formats::CubeInfo ResultFiles::InfoFor(const v1::ResultHeader& result) const {
  if (result.component() == v1::COMPONENT_RESTORED) return InfoOf(result.cube(), run_.metadata);
  const bool has_units = result.component() != v1::COMPONENT_WEIGHTS;
  return InfoOf(result.cube(), has_units ? OfDifference(run_.metadata) : OfRatio(run_.metadata));
}

client::Sink ResultFiles::sink() {
  return {[this](const v1::ResultHeader& result) {
            const auto& asked = run_.header.output().components();
            if (result.component() != v1::COMPONENT_RESTORED &&
                std::ranges::find(asked, result.component()) == asked.end()) {
              return absl::InternalError("the server sent a result that was not asked for");
            }
            std::unique_ptr<formats::CubeWriter>& writer = writers_[result.component()];
            writer.reset();  // Of an earlier try, whose room the new one needs.
            writer = formats::CreateCube(PathOf(result.component()), InfoFor(result));
            current_ = writer.get();
            if (result.component() == v1::COMPONENT_RESTORED) run_.restored = result.cube();
            return absl::OkStatus();
          },
          [this](std::span<const std::byte> bytes) {
            current_->Write(bytes);
            return absl::OkStatus();
          }};
}

void ResultFiles::Commit(const v1::Summary& summary, bool quiet) {
  for (const auto& [component, writer] : writers_) writer->Commit();
  writers_.clear();
  run_.summary = summary;
  for (const std::string& warning : summary.warnings()) Warn(run_.input_name, warning);
  WriteExtras(extras_, run_);
  claims_.AddResults(files_, run_.input_name);
  if (quiet) return;
  if (const std::string noise = NoiseText(summary); !noise.empty()) Say("noise: " + noise);
  Say(fmt::format("wrote {}: {}", run_.output.string(), Gist(summary)));
}

}  // namespace frhd::cli
