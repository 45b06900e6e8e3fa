#include "frhd/runtime.h"

#include <fmt/format.h>
#include <hwy/targets.h>
#include <omp.h>

#include <algorithm>

#include "absl/strings/ascii.h"

namespace frhd {
namespace {

std::string PathName(int64_t target) {
  if (target == HWY_AVX3) return "avx512";
  if (target == HWY_SCALAR || target == HWY_EMU128) return "portable";
#ifdef HWY_SSE2  // Later versions of Highway use what every x86-64 has, and no scalar code.
  if (target == HWY_SSE2) return "portable";
#endif
  return absl::AsciiStrToLower(hwy::TargetName(target));
}

// Remembered from before UseCpuPath hides any.
const std::vector<int64_t>& Targets() {
  static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

// Remembered too: to ask Highway 1.0.3 what it supports makes it dispatch to the best path again.
int64_t& Chosen() {
  static int64_t chosen = Targets().front();
  return chosen;
}

}  // namespace

void SetThreads(int threads) { omp_set_num_threads(std::max(threads, 1)); }

std::vector<std::string> CpuPaths() {
  std::vector<std::string> names;
  for (const int64_t target : Targets()) names.push_back(PathName(target));
  return names;
}

std::string CpuPath() { return PathName(Chosen()); }

absl::Status UseCpuPath(const std::string& name) {
  int64_t better = 0;
  for (const int64_t target : Targets()) {
    if (PathName(target) == name) {
      hwy::DisableTargets(better);
      hwy::GetChosenTarget().Update(hwy::SupportedTargets());
      Chosen() = target;
      return absl::OkStatus();
    }
    better |= target;
  }
  return absl::InvalidArgumentError(fmt::format("the CPU path is {}, but this CPU has only {}",
                                                name, fmt::join(CpuPaths(), ", ")));
}

}  // namespace frhd
