#include "cli/batch.h"

#include <fmt/core.h>

#include <map>
#include <set>

#include "cli/interrupt.h"
#include "cli/progress.h"
#include "formats/base/file.h"

namespace frhd::cli {
namespace {

namespace fs = std::filesystem;

Task TaskFor(const Batch& batch, const std::string& input) {
  fs::path name = absolute(fs::path(input)).lexically_normal();
  if (!name.has_filename()) name = name.parent_path();  // A folder, with a slash at its end.
  const std::string stem = batch.folder / (is_directory(name) ? name.filename() : name.stem());
  const std::set<std::string> written{".tif", ".tiff", ".mat", ".npy"};
  std::string extension = written.contains(formats::Extension(name)) ? name.extension() : ".hdr";
  if (!batch.format.empty()) extension = "." + batch.format;

  Task task{input, stem + extension, batch.extras};
  const auto place = [&](std::string& path) {
    if (!path.empty()) path = stem + "." + fs::path(path).filename().string();
  };
  for (std::string& report : task.extras.reports) place(report);
  place(task.extras.preview);
  place(task.extras.residual);
  return task;
}

// Each cube once, though a wildcard names both an ENVI header and its data. Adds to `files` all
// that they are read from.
std::vector<std::string> DistinctCubes(const Batch& batch, Paths& files) {
  std::vector<std::string> inputs;
  std::set<std::set<fs::path>> seen;
  for (const std::string& input : batch.inputs) {
    if (Interruption().stop_requested()) break;
    std::set<fs::path> own;
    try {
      for (const fs::path& file : formats::OpenCube(input, batch.read)->files()) {
        own.insert(canonical(file));
      }
    } catch (const std::exception&) {  // Its task will tell why.
      own = {input};
    }
    if (!seen.insert(own).second) continue;
    inputs.push_back(input);
    files.insert(files.end(), own.begin(), own.end());
  }
  return inputs;
}

}  // namespace

void RunBatch(const Batch& batch, const std::function<void(const Task&)>& run) {
  std::error_code error;
  create_directories(batch.folder, error);
  if (error) throw std::system_error(error, batch.folder.string() + ": cannot create the folder");

  Paths keep;
  const std::vector<std::string> inputs = DistinctCubes(batch, keep);
  std::map<fs::path, std::string> input_of;
  size_t failed = 0;
  for (const std::string& input : inputs) {
    try {
      Task task = TaskFor(batch, input);
      if (input_of.contains(task.output)) {
        throw std::runtime_error(fmt::format("{}: its result would replace that of {}, {}", input,
                                             input_of[task.output], task.output.string()));
      }
      task.keep = keep;
      run(task);
      input_of[task.output] = input;
    } catch (const std::exception& exception) {
      if (Interruption().stop_requested()) throw;
      Say(exception.what());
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
