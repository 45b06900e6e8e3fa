#include "storage/cube_store.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "base/error.h"
#include "base/id.h"
#include "base/text.h"

namespace frhd::server {
namespace {

namespace fs = std::filesystem;

uint64_t DiskLimit(const fs::path& folder, const Config& config) {
  return config.disk_limit > 0 ? config.disk_limit : fs::space(folder).capacity / 10 * 9;
}

}  // namespace

CubeStore::CubeStore(fs::path folder, const Config& config)
    : folder_(std::move(folder)),
      shared_(config.clustered()),
      disk_(DiskLimit(folder_, config), config.caller_share),
      memory_(config.waiting_memory(), 1) {}

uint64_t CubeStore::Create(const std::string& id, const std::string& owner, const Sizes& inputs,
                           const Sizes& outputs, bool durable) {
  Sizes sizes = inputs;
  sizes.insert(outputs.begin(), outputs.end());
  uint64_t bytes = kRecordBytes;
  for (const auto& [part, size] : sizes) bytes += size;
  const bool in_memory = !durable && memory_.Take(id, owner, bytes) == Quota::Verdict::kGranted;
  if (!in_memory) TakeDisk(id, owner, bytes);
  try {
    if (durable) {
      // A single server reserves the results too, so that a full disk refuses the job before it is
      // solved. In a cluster each attempt writes a draft of its own instead.
      CreateFolder(id, shared_ ? inputs : sizes);
      return bytes;
    }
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
    const Lock lock(mutex_);
    unnamed_[id] = std::move(spools);
    return in_memory ? 0 : bytes;
  } catch (...) {
    DropAll(id);
    throw;
  }
}

void CubeStore::TakeDisk(const std::string& id, const std::string& owner, uint64_t bytes) {
  // Some room is left for the job store, and a doomed job does not fill the disk even briefly.
  const fs::space_info space = fs::space(folder_);
  if (bytes + std::min<uint64_t>(space.capacity / 50, 64 << 20) > space.available) {
    throw Error(kDiskFull,
                fmt::format("the server's disk is full: the job needs {} of disk, and {} is free",
                            SizeText(bytes), SizeText(space.available)));
  }
  RequireDisk(disk_.Take(id, owner, bytes), bytes);
}

void CubeStore::RequireDisk(Quota::Verdict verdict, uint64_t bytes) const {
  const std::string need = "the job needs " + SizeText(bytes) + " of disk";
  switch (verdict) {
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

// A new name is safe from a power cut only once the folder that holds it has been flushed.
void CubeStore::CreateFolder(const std::string& id, const Sizes& sizes) {
  const fs::path folder = folder_ / id;
  if (mkdir(folder.c_str(), S_IRWXU) != 0) ThrowSystemError("create the job's folder", errno);
  Extend(id, sizes);
  File::Open(folder_, O_RDONLY).Sync();
}

void CubeStore::Extend(const std::string& id, const Sizes& outputs) {
  for (const auto& [part, size] : outputs) {
    File::Open(folder_ / id / part, O_RDWR | O_CREAT).Reserve(size);
  }
  File::Open(folder_ / id, O_RDONLY).Sync();
}

bool CubeStore::Has(const std::string& id, const std::string& part) {
  {
    const Lock lock(mutex_);
    if (const auto found = unnamed_.find(id); found != unnamed_.end()) {
      return found->second.contains(part);
    }
  }
  std::error_code error;
  const bool is_there = exists(folder_ / id / part, error);
  if (error) ThrowSystemError("look for the job's " + part, error.value());
  return is_there;
}

std::shared_ptr<Spool> CubeStore::Open(const std::string& id, const std::string& part) {
  {
    const Lock lock(mutex_);
    const auto found = unnamed_.find(id);
    if (found != unnamed_.end() && found->second.contains(part)) return found->second[part];
  }
  if (!Has(id, part)) {
    throw Error(absl::StatusCode::kDataLoss, fmt::format("the job's stored {} is gone", part));
  }
  return FileSpool(File::Open(folder_ / id / part, O_RDWR), true);
}

void CubeStore::Write(const std::string& id, const std::string& part,
                      const std::function<void(Spool&)>& fill) {
  if (shared_) {
    return File::CreateOnce(folder_ / id / part,
                            [&](File draft) { fill(*FileSpool(std::move(draft), true)); });
  }
  const std::shared_ptr<Spool> spool = Open(id, part);
  fill(*spool);
  spool->Sync();
}

void CubeStore::Discard(const std::string& id, const std::string& part) {
  std::error_code ignored;  // The writer checks what is there afterwards.
  if (shared_) remove(folder_ / id / part, ignored);
}

void CubeStore::DropAllBut(const std::string& id, const std::vector<std::string>& kept) {
  const auto is_spent = [&](const std::string& part) {
    return std::ranges::count(kept, part) == 0;
  };
  Spools spent;  // Freed outside the lock.
  {
    const Lock lock(mutex_);
    if (const auto found = unnamed_.find(id); found != unnamed_.end()) {
      spent.swap(found->second);
      for (const std::string& part : kept) found->second.insert(spent.extract(part));
    }
  }
  for (const auto& [part, spool] : spent) memory_.Release(id, spool->size());
  std::error_code ignored;  // DropAll will see to it.
  for (const auto& entry : fs::directory_iterator(folder_ / id, ignored)) {
    if (is_spent(entry.path().filename())) remove(entry, ignored);
  }
}

void CubeStore::DropAll(const std::string& id) {
  decltype(unnamed_)::node_type unnamed;  // Freed outside the lock.
  {
    const Lock lock(mutex_);
    unnamed = unnamed_.extract(id);
  }
  std::error_code ignored;  // What stays is a stray, for a later sweep.
  if (!unnamed) remove_all(folder_ / id, ignored);
  disk_.Release(id);
  memory_.Release(id);
}

std::vector<std::string> CubeStore::Folders(Seconds age) const {
  std::vector<std::string> ids;
  for (const auto& entry : fs::directory_iterator(folder_)) {
    // Only what is named as a job is: the operator may have pointed us at a folder of their own.
    std::string name = entry.path().filename();
    std::error_code gone;
    const auto changed = entry.last_write_time(gone);
    if (!IsId(name) || gone) continue;
    if (age == Seconds(0) || fs::file_time_type::clock::now() - changed > age) {
      ids.push_back(std::move(name));
    }
  }
  return ids;
}

}  // namespace frhd::server
