#include "cli/result_files.h"

#include <fmt/chrono.h>

#include <set>
#include <utility>

#include "cli/cube_messages.h"
#include "cli/progress.h"
#include "cli/summary_text.h"
#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "frhd/wire.h"

namespace frhd::cli {

namespace {

std::set<v1::Component> ComponentsOf(const v1::Header& header) {
  std::set<v1::Component> components{v1::COMPONENT_RESTORED};
  for (const int component : header.output().components()) {
    components.insert(std::max(static_cast<v1::Component>(component), v1::COMPONENT_RESTORED));
  }
  return components;
}

std::filesystem::path PathOf(const std::filesystem::path& output, const ExtraPaths& extras,
                             v1::Component component) {
  if (component == v1::COMPONENT_RESTORED) return output;
  if (extras.components.contains(component)) return extras.components.at(component);
  return output.parent_path() / fmt::format("{}_{}{}", output.stem().string(),
                                            wire::ShortName(component),
                                            output.extension().string());
}

// The input, if the restored cube is to be written into a copy of it.
std::optional<formats::Product> ProductToCopy(const FinishedRun& run) {
  const std::string output = run.output;
  std::optional<formats::Product> product = run.input ? run.input->product() : std::nullopt;
  if (!formats::IsCopy(output, product ? run.input->info().metadata : run.metadata)) {
    return std::nullopt;
  }
  if (!product) {
    formats::Fail(
        "{}: it will be a copy of the file that was submitted, which the server does not have: "
        "give that file with --input, or fetch the cube alone as .tif or .hdr",
        output);
  }
  const v1::SampleType wanted = run.header.output().sample_type();
  if (wanted != v1::SAMPLE_TYPE_UNSPECIFIED &&
      wanted != CubeOf({.type = product->type}).sample_type()) {
    formats::Fail(
        "{}: as a copy of its input it keeps the type {}: leave out --dtype, or write "
        ".tif or .hdr",
        output, formats::TypeName(product->type));
  }
  return product;
}

std::string HistoryLine(const v1::Header& header) {
  const v1::Method method = header.parameters().method();
  return fmt::format("{:%FT%TZ}: denoised by frhd " FRHD_VERSION ", method {}",
                     fmt::gmtime(std::time(nullptr)),
                     wire::ShortName(method == v1::METHOD_UNSPECIFIED ? v1::METHOD_AUTO : method));
}

}  // namespace

ResultFiles::ResultFiles(FinishedRun run, ExtraPaths extras, formats::FileClaims& claims)
    : run_(std::move(run)),
      extras_(std::move(extras)),
      claims_(claims),
      files_(Names(run_.output, run_.header, extras_)) {
  for (const v1::Component component : kFlaggedComponents) {
    if (ComponentsOf(run_.header).contains(component)) {
      extras_.components.emplace(component, PathOf(run_.output, extras_, component));
    } else if (extras_.components.contains(component)) {
      formats::Fail("{0}: the job has no {1}: submit it again with --{1}", run_.input_name,
                    wire::ShortName(component));
    }
  }
  claims_.CheckOutputs(files_);
  run_.copied = ProductToCopy(run_);
  formats::Set(run_.metadata, formats::kHistoryKey, HistoryLine(run_.header));
  // Trials, which leave nothing behind.
  for (const v1::Component component : ComponentsOf(run_.header)) {
    CreateWriter(component, wire::ResultCube(run_.header, component));
  }
  CheckExtras(extras_, run_);
  if (!run_.copied && !Text(run_.metadata, formats::kGeolocationKey).empty()) {
    Warn(run_.input_name,
         "the latitudes and longitudes of its pixels are kept only in a result of "
         "its own format");
  }
}

std::vector<std::filesystem::path> ResultFiles::Names(const std::filesystem::path& output,
                                                      const v1::Header& header,
                                                      const ExtraPaths& extras) {
  std::vector<std::filesystem::path> files = ExtraFiles(extras);
  for (const v1::Component component : ComponentsOf(header)) {
    std::ranges::copy(formats::OutputFiles(PathOf(output, extras, component)),
                      std::back_inserter(files));
  }
  return files;
}

std::unique_ptr<formats::CubeWriter> ResultFiles::CreateWriter(v1::Component component,
                                                               const v1::Cube& cube) const {
  if (component == v1::COMPONENT_RESTORED) {
    const formats::CubeInfo info = InfoOf(cube, run_.metadata);
    return run_.copied ? CreateCopy(run_.output, info, *run_.copied)
                       : CreateCube(run_.output, info);
  }
  const bool has_units = component != v1::COMPONENT_WEIGHTS && component != v1::COMPONENT_REPAIRS;
  return CreateCube(PathOf(run_.output, extras_, component),
                    InfoOf(cube, has_units ? OfDifference(run_.metadata) : OfRatio(run_.metadata)));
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
            writer = CreateWriter(result.component(), result.cube());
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
  run_.summary = summary;
  for (const auto& [component, writer] : writers_) {
    writer->Commit();
    for (const std::string& warning : writer->warnings()) run_.summary.add_warnings(warning);
  }
  writers_.clear();
  for (const std::string& warning : run_.summary.warnings()) Warn(run_.input_name, warning);
  WriteExtras(extras_, run_);
  claims_.AddResults(files_, run_.input_name);
  if (quiet) return;
  if (const std::string noise = NoiseText(summary); !noise.empty()) Say("noise: " + noise);
  if (const std::string verdict = VerdictText(summary); !verdict.empty()) Say("check: " + verdict);
  Say(fmt::format("wrote {}: {}", run_.output.string(), Gist(summary)));
}

}  // namespace frhd::cli
