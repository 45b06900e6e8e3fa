#include "storage/embedded_store.h"

#include <condition_variable>
#include <map>
#include <utility>

#include "base/error.h"
#include "frhd/wire.h"
#include "guarded.h"
#include "storage/job_table.h"

namespace frhd::server {
namespace {

// Unfinished and transient jobs are held in memory, each with a lock of its own: so progress costs
// no write, and no job waits for another's disk. All but transient jobs are in the table too.
class EmbeddedStore : public JobStore {
 public:
  EmbeddedStore(const std::filesystem::path& path, std::function<void(const Record&)> on_end)
      : table_(path), on_end_(std::move(on_end)) {
    for (const std::string& id : table_.All()) {
      const std::optional<Record> record = table_.Find(id);
      if (!record) throw Error(absl::StatusCode::kDataLoss, "the job store's index is damaged");
      if (!wire::IsFinal(record->job.state())) Hold(*record);
    }
  }

  bool Keeps(const Record& record) const override { return !record.transient; }

  bool Insert(const Record& record) override {
    // Held first, as whoever finds it in the table may change it at once.
    Hold(record);
    bool inserted = false;
    try {
      inserted = record.transient || table_.Insert(record);
    } catch (...) {
      LetGo(record.job.id());
      throw;
    }
    if (!inserted) LetGo(record.job.id());
    return inserted;
  }

  std::optional<Record> Find(const std::string& id) override {
    const std::shared_ptr<Entry> entry = Held(id);
    if (!entry) return table_.Find(id);
    const Lock lock(entry->mutex);
    return entry->record;
  }

  std::optional<Record> FindRequest(const std::string& owner,
                                    const std::string& request_id) override {
    const std::optional<Record> stored = table_.FindRequest(owner, request_id);
    return stored ? Find(stored->job.id()) : std::nullopt;
  }

  std::optional<Record> Update(const std::string& id, const std::function<bool(Record&)>& change,
                               const std::function<void(const Record&)>& then) override {
    const std::shared_ptr<Entry> entry = Held(id);
    if (!entry) return std::nullopt;
    const Lock lock(entry->mutex);
    if (!entry->record || wire::IsFinal(entry->record->job.state())) return std::nullopt;
    Record record = *entry->record;
    if (!change(record)) return std::nullopt;
    ++record.revision;
    if (!record.transient) table_.Save(record);  // If this throws, nobody has seen the change.
    entry->record = record;
    entry->changed.notify_all();
    // Still under the job's lock, so that what follows from two changes happens in their order.
    if (then) then(record);
    if (!wire::IsFinal(record.job.state())) return record;
    on_end_(record);
    if (!record.transient) LetGo(id);
    return record;
  }

  bool Publish(const std::string& id, uint32_t step, uint64_t lease,
               const v1::Progress& progress) override {
    const std::shared_ptr<Entry> entry = Held(id);
    if (!entry) return false;
    const Lock lock(entry->mutex);
    std::optional<Record>& record = entry->record;
    if (!record || !record->RunsUnder(step, lease)) return false;
    record->Show(progress);
    ++record->revision;
    entry->changed.notify_all();
    return true;
  }

  std::optional<Record> Await(const std::string& id, uint64_t revision, Seconds timeout,
                              const std::stop_token& stop) override {
    const std::shared_ptr<Entry> entry = Held(id);
    if (!entry) return table_.Find(id);
    return entry->Await(revision, timeout, stop);
  }

  void Erase(const std::string& id) override {
    const std::shared_ptr<Entry> entry = Held(id);
    if (!entry) return table_.Erase(id);
    const Lock lock(entry->mutex);
    if (entry->record && !entry->record->transient) table_.Erase(id);
    entry->record.reset();
    entry->changed.notify_all();
    LetGo(id);
  }

  Page List(const std::string& owner, uint64_t start, size_t count) override {
    Page page = table_.List(owner, start, count);
    for (Record& record : page.records) {
      if (!wire::IsFinal(record.job.state())) record = Find(record.job.id()).value_or(record);
    }
    return page;
  }

  std::vector<std::string> All() override { return table_.All(); }

  std::vector<std::string> Expired(const Timestamp& now) override { return table_.Expired(now); }

 private:
  struct Entry {
    explicit Entry(Record first) : record(std::move(first)) {}

    std::optional<Record> Await(uint64_t revision, Seconds timeout, const std::stop_token& stop) {
      Lock lock(mutex);
      changed.wait_for(lock, stop, timeout, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex) {
        return !record || record->revision != revision || wire::IsFinal(record->job.state());
      });
      return record;
    }

    Mutex mutex;
    std::condition_variable_any changed;
    std::optional<Record> record ABSL_GUARDED_BY(mutex);  // Empty once it is erased.
  };

  void Hold(Record record) {
    record.revision = 1;  // Records from the table have 0.
    const std::string id = record.job.id();
    auto entry = std::make_shared<Entry>(std::move(record));
    const Lock lock(mutex_);
    held_.emplace(id, std::move(entry));
  }

  std::shared_ptr<Entry> Held(const std::string& id) {
    const Lock lock(mutex_);
    const auto found = held_.find(id);
    return found == held_.end() ? nullptr : found->second;
  }

  void LetGo(const std::string& id) {
    const Lock lock(mutex_);
    held_.erase(id);
  }

  JobTable table_;
  const std::function<void(const Record&)> on_end_;
  Mutex mutex_;
  std::map<std::string, std::shared_ptr<Entry>> held_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::unique_ptr<JobStore> OpenEmbeddedStore(const std::filesystem::path& path,
                                            std::function<void(const Record&)> on_end) {
  return std::make_unique<EmbeddedStore>(path, std::move(on_end));
}

}  // namespace frhd::server
