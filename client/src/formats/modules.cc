#include "formats/modules.h"

#include <dlfcn.h>

#include "formats/base/error.h"

namespace frhd::formats {
namespace {

const void* LoadModule(const char* name) {
  const std::filesystem::path program = std::filesystem::read_symlink("/proc/self/exe");
  const std::filesystem::path path = program.parent_path().parent_path() / "lib/frhd" / name;
  void* library = dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL);
  const void* module = library != nullptr ? dlsym(library, "frhd_module") : nullptr;
  if (module == nullptr) Fail("the module for its format cannot be loaded: {}", dlerror());
  return module;
}

}  // namespace

const ArraysModule& Arrays() { return *static_cast<const ArraysModule*>(LoadModule("arrays.so")); }
const ImagesModule& Images() { return *static_cast<const ImagesModule*>(LoadModule("images.so")); }

}  // namespace frhd::formats
