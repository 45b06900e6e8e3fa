// The threads and the vector instructions that solves use.
#pragma once

#include <string>
#include <vector>

#include "absl/status/status.h"

namespace frhd {

// Sets how many threads serve the solves of the calling thread. A progress callback may call it,
// to give cores to other solves or take them back.
void SetThreads(int threads);

// The vector code that this CPU can run, best first: "avx512", "avx2", "sse4", "neon" and so on.
// On x86-64 the last is "portable", which any such CPU can run.
std::vector<std::string> CpuPaths();

// The path in use, by default the best.
std::string CpuPath();

// Chooses a path for the whole process. Call it while no solve runs.
absl::Status UseCpuPath(const std::string& name);

}  // namespace frhd
