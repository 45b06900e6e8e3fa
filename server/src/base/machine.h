// What this process may use. A container's share is less than the machine has, and neither OpenMP
// nor the allocator knows it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

namespace frhd::server {

struct CgroupLimits {
  std::optional<double> cores;
  std::optional<double> memory_bytes;
};

// The tightest limits of the process's control group and its parents, in version 1 or 2.
// `root` has the folders proc and sys.
CgroupLimits ReadCgroupLimits(const std::filesystem::path& root = "/");

int AvailableCores();
uint64_t AvailableMemory();
uint64_t ResidentMemory();

}  // namespace frhd::server
