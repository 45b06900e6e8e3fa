#include "cluster/job_index.h"

#include <limits>

#include "frhd/wire.h"

namespace frhd::server {

stored::Record ParseJobEntry(const Nats::Entry& entry) {
  const std::string id = entry.key.substr(kJobKeyPrefix.size());
  stored::Record stored = Unseal(entry.value).value_or(stored::Record());
  // A record that fails its checksum, or is another job's, is shown as damaged and not dropped.
  if (stored.job().id() != id) stored = ToStored(DamagedRecord(id, ""));
  // A job's first revision gives its place in the order, on which all replicas agree.
  if (stored.serial() == 0) stored.set_serial(entry.revision);
  return stored;
}

void JobIndex::CatchUp(Nats& nats) {
  const Lock lock(mutex_);
  // After a long pause a deletion's marker may be gone, so the index starts again from nothing.
  if (Seconds(SecondsBetween(caught_up_, Now())) > kMarkersKept / 2) {
    while (!jobs_.empty()) {
      const std::string id = jobs_.begin()->first;
      Forget(id);
      observer_(id, nullptr);
    }
    revision_ = 0;
    caught_up_ = Now();
  }
  const std::string pattern = std::string(kJobKeyPrefix) + "*";
  while (const std::optional<Nats::Entry> entry = nats.NextEntry(pattern, revision_)) {
    Apply(*entry);
    revision_ = entry->revision;
    caught_up_ = Now();
  }
  caught_up_ = Now();
}

void JobIndex::Reset() {
  const Lock lock(mutex_);
  caught_up_ = {};
}

void JobIndex::Apply(const Nats::Entry& entry) {
  const std::string id = entry.key.substr(kJobKeyPrefix.size());
  Forget(id);
  if (entry.value.empty()) return observer_(id, nullptr);
  stored::Record stored = ParseJobEntry(entry);
  const uint64_t serial = stored.serial();
  const Record record = FromStored(std::move(stored));
  const int64_t expires = record.job.has_expire_time()
                              ? TimeUtil::TimestampToMilliseconds(record.job.expire_time())
                              : std::numeric_limits<int64_t>::max();
  jobs_[id] = {record.owner, serial, expires};
  by_expiry_.emplace(expires, id);
  if (!record.transient) by_owner_[{record.owner, serial}] = id;
  if (!wire::IsFinal(record.job.state())) unfinished_.insert(id);
  observer_(id, &record);
}

void JobIndex::Forget(const std::string& id) {
  const auto node = jobs_.extract(id);
  if (!node) return;
  by_owner_.erase({node.mapped().owner, node.mapped().serial});
  by_expiry_.erase({node.mapped().expires, id});
  unfinished_.erase(id);
}

bool JobIndex::Has(const std::string& id) {
  const Lock lock(mutex_);
  return jobs_.contains(id);
}

JobIndex::Page JobIndex::List(const std::string& owner, uint64_t start, size_t count) {
  const Lock lock(mutex_);
  const uint64_t newest = start == 0 ? std::numeric_limits<uint64_t>::max() : start;
  Page page;
  for (auto job = by_owner_.lower_bound(std::pair(owner, newest));
       job != by_owner_.end() && job->first.first == owner && page.next == 0; ++job) {
    if (page.ids.size() < count) {
      page.ids.push_back(job->second);
    } else {
      page.next = job->first.second;
    }
  }
  return page;
}

std::vector<std::string> JobIndex::Listed() {
  const Lock lock(mutex_);
  std::map<uint64_t, std::string> by_serial;
  for (const auto& [key, id] : by_owner_) by_serial[key.second] = id;
  std::vector<std::string> ids;
  ids.reserve(by_serial.size());
  for (const auto& [serial, id] : by_serial) ids.push_back(id);
  return ids;
}

std::vector<std::string> JobIndex::Unfinished() {
  const Lock lock(mutex_);
  return {unfinished_.begin(), unfinished_.end()};
}

std::vector<std::string> JobIndex::Expired(const Timestamp& now) {
  const Lock lock(mutex_);
  std::vector<std::string> ids;
  for (const auto& [expires, id] : by_expiry_) {
    if (expires >= TimeUtil::TimestampToMilliseconds(now)) break;
    ids.push_back(id);
  }
  return ids;
}

}  // namespace frhd::server
