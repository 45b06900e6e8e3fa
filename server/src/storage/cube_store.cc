#include "storage/cube_store.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "base/error.h"
#include "base/text.h"

namespace frhd::server {
namespace {

namespace fs = std::filesystem;

// What a job is charged beside its parts, for its record. It also bounds the number of jobs.
constexpr uint64_t kRecordBytes = 64 << 10;

uint64_t DiskLimit(const fs::path& folder, const Config& config) {
  return config.disk_limit > 0 ? config.disk_limit : fs::space(folder).capacity / 10 * 9;
}

}  // namespace

CubeStore::CubeStore(fs::path folder, const Config& config)
    : folder_(std::move(folder)),
      disk_(DiskLimit(folder_, config), config.caller_share),
      memory_(config.waiting_memory(), 1) {}

void CubeStore::Create(const std::string& id, const std::string& owner, const Sizes& sizes,
                       bool durable) {
  uint64_t bytes = kRecordBytes;
  for (const auto& [part, size] : sizes) bytes += size;
  const bool in_memory = !durable && memory_.Take(id, owner, bytes) == Quota::Verdict::kGranted;
  if (!in_memory) TakeDisk(id, owner, bytes);
  try {
    if (durable) return CreateFolder(id, sizes);
    Spools spools;
    for (const auto& [part, size] : sizes) {
      if (in_memory || size == 0) {
        spools[part] = MemorySpool(size);
      } else {
        File file = File::Temporary(folder_);
        file.Reserve(size);
        spools[part] = FileSpool(std::move(file), false);
      }
    }
    const std::lock_guard lock(mutex_);
    unnamed_[id] = std::move(spools);
  } catch (...) {
    DropAll(id);
    throw;
  }
}

void CubeStore::TakeDisk(const std::string& id, const std::string& owner, uint64_t bytes) {
  const std::string need = "the job needs " + SizeText(bytes) + " of disk";
  // Some room is left for the job store, and a doomed job does not fill the disk even briefly.
  const fs::space_info space = fs::space(folder_);
  if (bytes + std::min<uint64_t>(space.capacity / 50, 64 << 20) > space.available) {
    throw Error(kDiskFull, fmt::format("the server's disk is full: {}, and {} is free", need,
                                       SizeText(space.available)));
  }
  switch (disk_.Take(id, owner, bytes)) {
    case Quota::Verdict::kGranted:
      return;
    case Quota::Verdict::kNeverFits:
      throw Error(kTooLarge, fmt::format("{}, but the disk limit allows a caller {}", need,
                                         SizeText(disk_.caller_limit())));
    case Quota::Verdict::kAllUsed:
      throw Error(kDiskLimit, fmt::format("{}, but jobs hold {} of the disk limit of {}", need,
                                          SizeText(disk_.used()), SizeText(disk_.limit())));
    case Quota::Verdict::kShareUsed:
      throw Error(
          kDiskLimit,
          fmt::format("{}, but your jobs fill your share of the disk limit, {}: delete some", need,
                      SizeText(disk_.caller_limit())));
  }
}

void CubeStore::CreateFolder(const std::string& id, const Sizes& sizes) {
  const fs::path folder = folder_ / id;
  if (mkdir(folder.c_str(), S_IRWXU) != 0) ThrowSystemError("create the job's folder", errno);
  for (const auto& [part, size] : sizes) File::Open(folder / part, O_RDWR | O_CREAT).Reserve(size);
  File::Open(folder, O_RDONLY).Sync();
  File::Open(folder_, O_RDONLY).Sync();
}

std::shared_ptr<Spool> CubeStore::Open(const std::string& id, const std::string& part) {
  {
    const std::lock_guard lock(mutex_);
    const auto found = unnamed_.find(id);
    if (found != unnamed_.end() && found->second.contains(part)) return found->second[part];
  }
  const fs::path path = folder_ / id / part;
  if (!exists(path)) {
    throw Error(absl::StatusCode::kDataLoss, fmt::format("the job's stored {} is gone", part));
  }
  return FileSpool(File::Open(path, O_RDWR), true);
}

void CubeStore::Drop(const std::string& id, const std::string& part) {
  std::shared_ptr<Spool> unnamed;  // Freed outside the lock.
  {
    const std::lock_guard lock(mutex_);
    const auto found = unnamed_.find(id);
    if (found != unnamed_.end() && found->second.contains(part)) {
      unnamed = std::move(found->second.extract(part).mapped());
    }
  }
  std::error_code error;
  const fs::path path = folder_ / id / part;
  const uint64_t bytes = unnamed ? unnamed->size() : file_size(path, error);
  if (error || (!unnamed && !remove(path, error))) return;  // DropAll will see to it.
  disk_.Release(id, bytes);
  memory_.Release(id, bytes);
}

void CubeStore::DropAll(const std::string& id) {
  decltype(unnamed_)::node_type unnamed;  // Freed outside the lock.
  {
    const std::lock_guard lock(mutex_);
    unnamed = unnamed_.extract(id);
  }
  std::error_code ignored;  // What stays is a stray at the next start.
  if (!unnamed) remove_all(folder_ / id, ignored);
  disk_.Release(id);
  memory_.Release(id);
}

void CubeStore::Adopt(const std::string& id, const std::string& owner) {
  uint64_t bytes = kRecordBytes;
  std::error_code ignored;  // A job whose files are gone fails when it needs them.
  for (const auto& part : fs::directory_iterator(folder_ / id, ignored)) {
    if (part.is_regular_file()) bytes += part.file_size();
  }
  disk_.Restore(id, owner, bytes);
}

void CubeStore::DropStrays(const std::set<std::string>& ids) {
  for (const auto& entry : fs::directory_iterator(folder_)) {
    // Only what is named as a job is: the operator may have pointed us at a folder of their own.
    const std::string name = entry.path().filename();
    const bool ours = name.size() == 32 && name.find_first_not_of("0123456789abcdef") == name.npos;
    if (ours && !ids.contains(name)) DropAll(name);
  }
}

}  // namespace frhd::server
