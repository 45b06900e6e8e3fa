#include "formats/cube_file.h"

#include "formats/base/error.h"
#include "formats/base/file.h"
#include "formats/base/layout.h"
#include "formats/base/reorder.h"
#include "formats/envi/envi.h"
#include "formats/guard.h"
#include "formats/npy/npy.h"

namespace frhd::formats {
namespace {

namespace fs = std::filesystem;

bool IsNpy(const fs::path& path) { return Extension(path) == ".npy"; }

}  // namespace

std::unique_ptr<CubeReader> OpenCube(const fs::path& path, const ReadOptions& options) {
  return About(path, [&] {
    if (!fs::exists(path)) Fail("no such file");
    return Guard(path, IsNpy(path) ? OpenNpy(path, options) : OpenEnvi(path));
  });
}

std::unique_ptr<CubeWriter> CreateCube(const fs::path& path, const CubeInfo& info) {
  CubeInfo stored = info;
  const Order order = stored.layout.order = PreferredOrder(path, info);
  return About(path, [&] {
    if (!IsNpy(path) && !HasEnviName(path)) Fail("the name must end in .hdr, .img or .npy");
    std::unique_ptr<CubeWriter> writer =
        IsNpy(path) ? CreateNpy(path, stored) : CreateEnvi(path, stored);
    if (order != info.layout.order) writer = Reorder(info.layout, std::move(writer), order, path);
    return Guard(path, std::move(writer), SizeBytes(info.layout));
  });
}

std::vector<fs::path> OutputFiles(const fs::path& path) {
  if (IsNpy(path)) return {path};
  const EnviPair pair = About(path, [&] { return EnviOutputs(path); });
  return {pair.header, pair.data};
}

Order PreferredOrder(const fs::path& path, const CubeInfo& input) {
  return About(path,
               [&] { return IsNpy(path) ? NpyOrder(input) : EnviOrder(path, input.layout.order); });
}

Order PreferredOrder(const fs::path& path, Order input) {
  return PreferredOrder(path, CubeInfo{.layout = {.order = input}});
}

}  // namespace frhd::formats
