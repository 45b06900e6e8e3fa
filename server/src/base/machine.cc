#include "base/machine.h"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/str_split.h"

namespace frhd::server {
namespace {

// The positive numbers that a file starts with. "max" and -1, which mean no limit, end them.
std::vector<double> LeadingNumbers(const std::filesystem::path& path) {
  std::vector<double> numbers;
  std::ifstream file(path);
  for (double number = 0; file >> number && number > 0;) numbers.push_back(number);
  return numbers;
}

void Tighten(CgroupLimits& limits, const std::filesystem::path& group) {
  const auto lower = [](std::optional<double>& limit, double value) {
    limit = std::min(limit.value_or(value), value);
  };
  for (const char* name : {"memory.max", "memory.limit_in_bytes"}) {
    for (const double bytes : LeadingNumbers(group / name)) lower(limits.memory_bytes, bytes);
  }
  std::vector<double> quota_and_period;
  for (const char* name : {"cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"}) {
    for (const double number : LeadingNumbers(group / name)) quota_and_period.push_back(number);
  }
  if (quota_and_period.size() == 2) lower(limits.cores, quota_and_period[0] / quota_and_period[1]);
}

}  // namespace

CgroupLimits ReadCgroupLimits(const std::filesystem::path& root) {
  CgroupLimits limits;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    // The hierarchy's number, its controllers (none in version 2), and the group's path.
    const std::vector<std::string> fields = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() != 3) continue;
    std::filesystem::path group = root / "sys/fs/cgroup" / fields[1];
    Tighten(limits, group);  // A container sees its own group here.
    for (const auto& name : std::filesystem::path(fields[2]).relative_path()) {
      Tighten(limits, group /= name);
    }
  }
  return limits;
}

int AvailableCores() {
  cpu_set_t allowed;
  const double cores = sched_getaffinity(0, sizeof(allowed), &allowed) == 0
                           ? CPU_COUNT(&allowed)
                           : std::thread::hardware_concurrency();
  // Rounded down, as threads that the quota throttles hold up the rest at every barrier.
  return std::max(1, static_cast<int>(std::min(cores, ReadCgroupLimits().cores.value_or(cores))));
}

uint64_t AvailableMemory() {
  const auto bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  return static_cast<uint64_t>(std::min(bytes, ReadCgroupLimits().memory_bytes.value_or(bytes)));
}

uint64_t ResidentMemory() {
  const std::vector<double> pages = LeadingNumbers("/proc/self/statm");
  return pages.size() < 2 ? 0 : static_cast<uint64_t>(pages[1]) * sysconf(_SC_PAGESIZE);
}

}  // namespace frhd::server
