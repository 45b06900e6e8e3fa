#include "cluster/cluster_store.h"

#include <fmt/format.h>
#include <openssl/sha.h>

#include <algorithm>
#include <array>
#include <random>

#include "base/error.h"
#include "base/id.h"
#include "frhd/wire.h"

namespace frhd::server {
namespace {

std::string JobKey(const std::string& id) { return std::string(kJobKeyPrefix) + id; }

// Hashed, as a key cannot hold just any text.
std::string ClaimKey(const std::string& owner, const std::string& request_id) {
  const std::string text = fmt::format("{}:{}{}", owner.size(), owner, request_id);
  std::array<unsigned char, SHA256_DIGEST_LENGTH> hash{};
  SHA256(reinterpret_cast<const unsigned char*>(text.data()), text.size(), hash.data());
  return fmt::format("request.{:02x}", fmt::join(hash, ""));
}

// The nonce makes each write unique, so that one whose answer was lost can be recognised.
std::string Encode(const Record& record, uint64_t serial) {
  thread_local std::mt19937_64 random(std::random_device{}());
  stored::Record stored = ToStored(record);
  stored.set_serial(serial);
  stored.set_nonce(random());
  return Seal(stored);
}

// The limit on bands leaves room for their summaries, unless spectra to keep take it. Such a job is
// better refused than solved and then lost.
size_t RoomBesideKept(const v1::Header& header) {
  constexpr size_t kBytesOfBand = 96, kBytesOfFindings = 21'000;
  return header.keep().empty() ? 0 : kBytesOfBand * header.cube().bands() + kBytesOfFindings;
}

bool IsLive(const std::optional<Nats::Entry>& entry) { return entry && !entry->value.empty(); }

std::string ClaimedId(const Nats::Entry& claim) {
  return Unseal(claim.value).value_or(stored::Record()).job().id();
}

// A request id is claimed under a key of its own, before the job's is written. The claim holds the
// whole record, so that whoever finds it can finish what a dead replica began.
class ClusterStore : public JobStore {
 public:
  explicit ClusterStore(Cluster& cluster) : cluster_(cluster) {}

  bool Check() override { return cluster_.Check(); }
  void CatchUp() override { cluster_.CatchUp(); }
  bool Keeps(const Record& /*record*/) const override { return true; }

  void Sweep(const Chores& chores) override {
    if (!cluster_.TakeSweepTurn()) return;
    for (const std::string& id : cluster_.index().Unfinished()) {
      if (const std::optional<Record> record = Find(id)) chores.enqueue(*record);
    }
    if (Clock::now() < next_deep_sweep_) return;
    next_deep_sweep_ = Clock::now() + JobIndex::kMarkersKept;
    chores.drop_strays([&](const std::string& id) { return cluster_.index().Has(id); });
    cluster_.nats()->PurgeMarkers(JobIndex::kMarkersKept);
  }

  bool Insert(const Record& record) override {
    const std::shared_ptr<Nats> nats = cluster_.nats();
    const std::string value = Encode(record, 0);
    // A record grows with its running steps, and must always have room for an error.
    constexpr size_t kRoomToGrow = 4096;
    nats->RequireRoom(value.size() + kRoomToGrow + RoomBesideKept(record.job.header()));
    if (!record.request_id.empty()) {
      const std::string key = ClaimKey(record.owner, record.request_id);
      const std::optional<Nats::Entry> claim = nats->Get(key);
      if (IsLive(claim) || !nats->Swap(key, value, claim ? claim->revision : 0)) return false;
    }
    nats->Swap(JobKey(record.job.id()), value, 0);
    return true;
  }

  std::optional<Record> Find(const std::string& id) override {
    const std::optional<Nats::Entry> entry = Read(id);
    return IsLive(entry) ? std::optional(WithProgress(*entry)) : std::nullopt;
  }

  std::optional<Record> FindRequest(const std::string& owner,
                                    const std::string& request_id) override {
    const std::optional<Nats::Entry> claim = cluster_.nats()->Get(ClaimKey(owner, request_id));
    if (!IsLive(claim)) return std::nullopt;
    const std::string id = ClaimedId(*claim);
    if (IsId(id) && !Read(id)) cluster_.nats()->Swap(JobKey(id), claim->value, 0);
    return Find(id);
  }

  std::optional<Record> Update(const std::string& id, const std::function<bool(Record&)>& change,
                               const std::function<void(const Record&)>& then) override {
    while (true) {
      const std::optional<Nats::Entry> entry = Read(id);
      if (!IsLive(entry)) return std::nullopt;
      Record record = WithProgress(*entry);
      if (wire::IsFinal(record.job.state()) || !change(record)) return std::nullopt;
      const std::shared_ptr<Nats> nats = cluster_.nats();
      if (!nats->Swap(entry->key, Encode(record, ParseJobEntry(*entry).serial()),
                      entry->revision)) {
        continue;  // Another replica got in first, so the change is made again on its record.
      }
      nats->Announce(id, "");
      if (then) then(record);
      return record;
    }
  }

  bool Publish(const std::string& id, uint32_t step, uint64_t lease,
               const v1::Progress& progress) override {
    // Every replica hears every event, so a worker speaks only now and then.
    constexpr std::chrono::milliseconds kQuiet(250);
    thread_local std::pair<std::string, uint64_t> last_turn;
    thread_local Clock::time_point last_time;
    if (last_turn == std::pair(id, lease) && Clock::now() - last_time < kQuiet) return true;
    try {
      const std::optional<Record> record = Find(id);
      if (!record || !record->RunsUnder(step, lease)) return false;
      cluster_.nats()->Announce(id, progress.SerializeAsString());
    } catch (const Error& error) {
      if (!error.Is(kNatsAway)) throw;  // If it is, the work may still be wanted.
    }
    last_turn = {id, lease};
    last_time = Clock::now();
    return true;
  }

  std::optional<Record> Await(const std::string& id, uint64_t revision, Seconds timeout,
                              const std::stop_token& stop) override {
    const uint64_t events = cluster_.events().Latest(id).events;
    std::optional<Record> record = FindPatiently(id, stop);
    if (!record || record->revision != revision || wire::IsFinal(record->job.state()))
      return record;
    cluster_.events().Await(id, events, std::min(timeout, Seconds(1)), stop);
    return FindPatiently(id, stop);
  }

  void Erase(const std::string& id) override {
    const std::optional<Record> record = Find(id);
    if (!record) return;
    const std::shared_ptr<Nats> nats = cluster_.nats();
    if (!record->request_id.empty()) {
      const std::optional<Nats::Entry> claim =
          nats->Get(ClaimKey(record->owner, record->request_id));
      if (IsLive(claim) && ClaimedId(*claim) == id) nats->Delete(claim->key);
    }
    nats->Delete(JobKey(id));
    nats->Announce(id, "");
  }

  Page List(const std::string& owner, uint64_t start, size_t count) override {
    cluster_.CatchUp();
    const JobIndex::Page ids = cluster_.index().List(owner, start, count);
    Page page{.next = ids.next};
    for (const std::string& id : ids.ids) {
      if (std::optional<Record> record = Find(id)) page.records.push_back(*std::move(record));
    }
    return page;
  }

  std::vector<std::string> All() override {
    cluster_.CatchUp();
    return cluster_.index().Listed();
  }

  std::vector<std::string> Expired(const Timestamp& now) override {
    cluster_.CatchUp();
    return cluster_.index().Expired(now);
  }

 private:
  // An id comes from a caller, and in a subject its dots and stars would have a meaning.
  std::optional<Nats::Entry> Read(const std::string& id) {
    return IsId(id) ? cluster_.nats()->Get(JobKey(id)) : std::nullopt;
  }

  Record WithProgress(const Nats::Entry& entry) {
    constexpr uint64_t kReportsPerRevision = 1 << 16;
    Record record = FromStored(ParseJobEntry(entry));
    record.revision = entry.revision * kReportsPerRevision;
    if (record.job.state() != v1::JOB_STATE_RUNNING) return record;
    const Events::News news = cluster_.events().Latest(record.job.id());
    if (news.progress) record.Show(*news.progress);
    record.revision += news.reports % kReportsPerRevision;
    return record;
  }

  // A call that has waited long for its job should outlast an election in NATS.
  std::optional<Record> FindPatiently(const std::string& id, const std::stop_token& stop) {
    const auto deadline = Clock::now() + cluster_.config().takeover_time;
    while (true) {
      try {
        return Find(id);
      } catch (const Error&) {
        if (Clock::now() > deadline || !Pause(Seconds(0.2), stop)) throw;
      }
    }
  }

  Cluster& cluster_;
  Clock::time_point next_deep_sweep_ = Clock::now();
};

}  // namespace

std::unique_ptr<JobStore> OpenClusterStore(Cluster& cluster) {
  return std::make_unique<ClusterStore>(cluster);
}

}  // namespace frhd::server
