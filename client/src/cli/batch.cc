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
  const std::set<std::string> written{".tif", ".tiff", ".mat",  ".npy", ".nc",
                                      ".nc4", ".h5",   ".hdf5", ".he5", ".hspy"};
  std::string extension = written.contains(formats::Extension(name)) ? name.extension() : ".hdr";
  if (!batch.format.empty()) extension = "." + batch.format;

  Task task{input, stem + extension, batch.extras, claims};
  const auto place = [&](std::string& path) {
    if (!path.empty()) path = stem + "." + fs::path(path).filename().string();
  };
  for (std::string& report : task.extras.reports) place(report);
  place(task.extras.preview);
  place(task.extras.residual);
  for (auto& [component, path] : task.extras.components) place(path);
  return task;
}

using FileSet = std::set<fs::path>;

FileSet Canonical(const std::vector<fs::path>& files) {
  FileSet names;
  for (const fs::path& file : files) {
    std::error_code error;
    const fs::path name = canonical(file, error);
    names.insert(error ? file : name);
  }
  return names;
}

// Each cube once, though a wildcard names also its header and the other files beside it. Claims all
// files that they are read from.
std::vector<std::string> DistinctCubes(const Batch& batch, formats::FileClaims& claims) {
  std::vector<std::string> inputs;
  std::set<std::string> unreadable;
  std::set<FileSet> seen;
  FileSet of_cubes;
  for (const std::string& input : batch.inputs) {
    if (Interruption().stop_requested()) break;
    std::vector<fs::path> files;
    try {
      files = formats::OpenCube(input, batch.read)->files();
      of_cubes.merge(Canonical(files));
    } catch (const std::exception&) {  // Its task will tell why.
      files = formats::EnviFiles(input);
      unreadable.insert(input);
    }
    claims.AddInputs(files);
    if (seen.insert(Canonical(files)).second) inputs.push_back(input);
  }
  std::erase_if(inputs, [&](const std::string& input) {
    return unreadable.contains(input) && of_cubes.contains(*Canonical({input}).begin());
  });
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
