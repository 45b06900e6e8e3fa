#include "formats/cube_file.h"

#include <dlfcn.h>

#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/base/reorder.h"
#include "formats/detect.h"
#include "formats/envi/envi.h"
#include "formats/guard.h"
#include "formats/npy/npy.h"

namespace frhd::formats {
namespace {

namespace fs = std::filesystem;

// It stays loaded, as its readers, writers and exceptions need its code.
const Module& ModuleFor(Format format) {
  const bool is_image = format == Format::kTiff || format == Format::kImageFolder;
  const fs::path path = fs::read_symlink("/proc/self/exe").parent_path().parent_path() /
                        "lib/frhd" / (is_image ? "images.so" : "arrays.so");
  void* library = dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL);
  const void* module = library != nullptr ? dlsym(library, "frhd_module") : nullptr;
  if (module == nullptr) Fail("the module for its format cannot be loaded: {}", dlerror());
  return *static_cast<const Module*>(module);
}

std::vector<std::string> UnusedOptions(Format format, const ReadOptions& options) {
  std::vector<std::string> warnings;
  if (!options.variable.empty() && format != Format::kMatlab && format != Format::kHdf5 &&
      format != Format::kNetcdf) {
    warnings.emplace_back("--variable is not used, as the file has only one array");
  }
  if (!options.axes.empty() && format == Format::kEnvi) {
    warnings.emplace_back("--axes is not used, as the header gives the axes");
  }
  return warnings;
}

}  // namespace

std::unique_ptr<CubeReader> OpenCube(const fs::path& path, const ReadOptions& options) {
  return About(path, [&] {
    const Format format = InputFormat(path);
    auto reader = format == Format::kEnvi  ? OpenEnvi(path)
                  : format == Format::kNpy ? OpenNpy(path, options)
                                           : ModuleFor(format).open(format, path, options);
    return Guard(path, std::move(reader), UnusedOptions(format, options));
  });
}

std::unique_ptr<CubeWriter> CreateCube(const fs::path& path, const CubeInfo& info) {
  CubeInfo stored = info;
  const Order order = stored.layout.order = PreferredOrder(path, info);
  return About(path, [&] {
    const Format format = OutputFormat(path);
    auto writer = format == Format::kEnvi  ? CreateEnvi(path, stored)
                  : format == Format::kNpy ? CreateNpy(path, stored)
                                           : ModuleFor(format).create(path, stored);
    if (order != info.layout.order) writer = Reorder(info.layout, std::move(writer), order, path);
    return Guard(path, std::move(writer), SizeBytes(info.layout));
  });
}

std::unique_ptr<CubeReader> OpenWritten(const fs::path& path, const Metadata& metadata) {
  const Format format = About(path, [&] { return OutputFormat(path); });
  const bool keeps_axes = format == Format::kNpy || format == Format::kMatlab;
  return OpenCube(path, {.axes = keeps_axes ? Text(metadata, kAxesKey) : ""});
}

std::vector<fs::path> OutputFiles(const fs::path& path) {
  return About(path, [&]() -> std::vector<fs::path> {
    if (OutputFormat(path) != Format::kEnvi) return {path};
    const EnviPair pair = EnviOutputs(path);
    return {pair.header, pair.data};
  });
}

Order PreferredOrder(const fs::path& path, const CubeInfo& input) {
  return About(path, [&] {
    const Order order = input.layout.order;
    switch (OutputFormat(path)) {
      case Format::kNpy:
        return NpyOrder(input);
      case Format::kMatlab:
        return ArrayOrder(StoredAxes(input.metadata), true);
      case Format::kTiff:
        return order == Order{Interleave::kBip} ? order : Order{Interleave::kBsq};
      default:
        return EnviOrder(path, order);
    }
  });
}

Order PreferredOrder(const fs::path& path, Order input) {
  return PreferredOrder(path, CubeInfo{.layout = {.order = input}});
}

}  // namespace frhd::formats
