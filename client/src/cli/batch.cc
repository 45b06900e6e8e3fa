#include "cli/batch.h"

#include <fmt/core.h>

#include <set>

#include "cli/interrupt.h"
#include "cli/progress.h"
#include "formats/base/file.h"
#include "formats/base/text.h"
#include "formats/envi/envi.h"

namespace frhd::cli {
namespace {

namespace fs = std::filesystem;

Task TaskFor(const Batch& batch, const std::string& input, formats::FileClaims& claims) {
  fs::path name = absolute(fs::path(input)).lexically_normal();
  if (!name.has_filename()) name = name.parent_path();  // A folder, with a slash at its end.
  const std::string stem = batch.folder / (is_directory(name) ? name.filename() : name.stem());
  const std::set<std::string> written{".tif", ".tiff", ".mat", ".npy"};
  std::string extension = written.contains(formats::Extension(name)) ? name.extension() : ".hdr";
  if (!batch.format.empty()) extension = "." + batch.format;

  Task task{input, stem + extension, batch.extras, claims};
  const auto place = [&](std::string& path) {
    if (!path.empty()) path = stem + "." + fs::path(path).filename().string();
  };
  for (std::string& report : task.extras.reports) place(report);
  place(task.extras.preview);
  place(task.extras.residual);
  return task;
}

std::vector<fs::path> FilesOf(const std::string& input, const formats::ReadOptions& read) {
  try {
    return formats::OpenCube(input, read)->files();
  } catch (const std::exception&) {  // Its task will tell why.
    return formats::EnviFiles(input);
  }
}

// Each cube once, though a wildcard names both an ENVI header and its data. Claims all files that
// they are read from.
std::vector<std::string> DistinctCubes(const Batch& batch, formats::FileClaims& claims) {
  std::vector<std::string> inputs;
  std::set<std::set<fs::path>> seen;
  for (const std::string& input : batch.inputs) {
    if (Interruption().stop_requested()) break;
    const std::vector<fs::path> files = FilesOf(input, batch.read);
    claims.AddInputs(files);
    std::set<fs::path> names;
    for (const fs::path& file : files) {
      std::error_code error;
      const fs::path name = canonical(file, error);
      names.insert(error ? file : name);
    }
    if (seen.insert(names).second) inputs.push_back(input);
  }
  return inputs;
}

}  // namespace

void RunBatch(const Batch& batch, const std::function<void(const Task&)>& run) {
  std::error_code error;
  create_directories(batch.folder, error);
  if (error) throw std::system_error(error, batch.folder.string() + ": cannot create the folder");

  formats::FileClaims claims;
  const std::vector<std::string> inputs = DistinctCubes(batch, claims);
  size_t failed = 0;
  for (const std::string& input : inputs) {
    try {
      run(TaskFor(batch, input, claims));
    } catch (const std::exception& exception) {
      if (Interruption().stop_requested()) throw;
      const std::string message = exception.what();
      const bool names_input = message.starts_with(formats::Printable(input) + ": ");
      Say(names_input ? message : fmt::format("{}: {}", input, message));
      ++failed;
    }
  }
  const std::string count =
      fmt::format("denoised {} of {} cubes", inputs.size() - failed, inputs.size());
  if (failed > 0 || Interruption().stop_requested()) {
    throw std::runtime_error(fmt::format("{}; {} failed", count, failed));
  }
  if (!batch.quiet) Say(count);
}

}  // namespace frhd::cli
