#include <fstream>

#include "base/machine.h"
#include "base/quota.h"
#include "server/testing.h"

namespace frhd::server {
namespace {

void WriteFile(const std::filesystem::path& path, const std::string& text) {
  create_directories(path.parent_path());
  std::ofstream(path) << text;
}

TEST(Cgroup, Version2HasTheTightestLimitsOfAllParents) {
  const TemporaryFolder root;
  WriteFile(root.path / "proc/self/cgroup", "0::/pod/app\n");
  WriteFile(root.path / "sys/fs/cgroup/pod/memory.max", "1073741824\n");
  WriteFile(root.path / "sys/fs/cgroup/pod/cpu.max", "max 100000\n");
  WriteFile(root.path / "sys/fs/cgroup/pod/app/memory.max", "max\n");
  WriteFile(root.path / "sys/fs/cgroup/pod/app/cpu.max", "250000 100000\n");
  const CgroupLimits limits = ReadCgroupLimits(root.path);
  EXPECT_EQ(limits.cores, 2.5);
  EXPECT_EQ(limits.memory_bytes, 1 << 30);
}

TEST(Cgroup, Version1IsReadInsideAContainer) {
  const TemporaryFolder root;
  WriteFile(root.path / "proc/self/cgroup", "5:memory:/docker/x\n3:cpu,cpuacct:/docker/x\n");
  WriteFile(root.path / "sys/fs/cgroup/memory/memory.limit_in_bytes", "4096\n");
  WriteFile(root.path / "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  WriteFile(root.path / "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  const CgroupLimits limits = ReadCgroupLimits(root.path);
  EXPECT_EQ(limits.cores, std::nullopt);
  EXPECT_EQ(limits.memory_bytes, 4096);
}

TEST(Quota, LimitsTheWholeAndEachCaller) {
  using enum Quota::Verdict;
  Quota quota(10, 0.6);
  EXPECT_EQ(quota.Take("a", "ann", 7), kNeverFits);
  EXPECT_EQ(quota.Take("a", "ann", 5), kGranted);
  EXPECT_EQ(quota.Take("b", "ann", 2), kShareUsed);
  EXPECT_EQ(quota.Take("c", "bob", 6), kAllUsed);
  quota.Restore("a", "ann", 3);
  EXPECT_EQ(quota.Take("c", "bob", 6), kGranted);
  EXPECT_EQ(quota.Review("c"), kGranted);
  quota.Restore("d", "bob", 1);
  EXPECT_EQ(quota.Review("c"), kShareUsed);
  quota.Restore("e", "eve", 1);
  EXPECT_EQ(quota.Review("a"), kAllUsed);
  for (const char* holder : {"a", "c", "d", "e", "e"}) quota.Release(holder);
  EXPECT_EQ(quota.used(), 0);
}

TEST(File, TheFirstToFinishCreatesItAndNoDraftIsLeft) {
  const TemporaryFolder folder;
  const std::filesystem::path path = folder.path / "result";
  const auto write = [](const File& file, std::string_view text) {
    file.Write(0, std::as_bytes(std::span(text)));
  };
  File::CreateOnce(path, [&](const File& late) {
    File::CreateOnce(path, [&](const File& first) { write(first, "first"); });
    write(late, "late");
  });
  EXPECT_EQ(ReadText(path), "first");
  EXPECT_EQ(std::ranges::distance(std::filesystem::directory_iterator(folder.path)), 1);
}

}  // namespace
}  // namespace frhd::server
