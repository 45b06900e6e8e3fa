#include "cluster/cluster_queue.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <thread>

#include "base/error.h"
#include "guarded.h"

namespace frhd::server {
namespace {

// For what does no harm if it fails: an answer that is lost only brings its ticket round again.
template <typename Action>
bool TryNats(const Action& action) {
  try {
    action();
    return true;
  } catch (const Error&) {
    return false;
  }
}

std::string EncodeTicket(const Ticket& ticket) {
  stored::Ticket stored;
  stored.set_id(ticket.id);
  stored.set_owner(ticket.owner);
  stored.set_step(ticket.step);
  stored.set_cost(ticket.cost);
  stored.set_memory_bytes(ticket.memory_bytes);
  stored.set_serial(ticket.serial);
  return stored.SerializeAsString();
}

// What cannot be read becomes a ticket for no job, which a worker throws away.
Ticket DecodeTicket(const Nats::Delivery& delivery) {
  stored::Ticket stored;
  if (!stored.ParseFromString(delivery.data)) stored.Clear();
  return {stored.id(),           stored.owner(),
          stored.step(),         stored.cost(),
          stored.memory_bytes(), stored.serial() ? stored.serial() : delivery.sequence};
}

class ClusterQueue : public JobQueue {
 public:
  ClusterQueue(Cluster& cluster, Backlog& backlog, uint64_t memory_bytes, MemoryOfStep memory_of)
      : cluster_(cluster),
        backlog_(backlog),
        memory_bytes_(memory_bytes),
        memory_of_(std::move(memory_of)),
        heartbeat_([this](const std::stop_token& stop) {
          while (Pause(cluster_.lease_time() / 5, stop)) KeepLeasesAlive();
        }) {}

  bool IsShared() const override { return true; }

  void Push(const Ticket& ticket) override {
    cluster_.CatchUp();
    if (!backlog_.HoldsBack(ticket)) Publish(ticket);
  }

  void Started(const Ticket& ticket) override {
    TryNats([&] {  // If it fails, the next sweep does it.
      cluster_.CatchUp();
      Feed(FlowOf(ticket));
    });
  }

  void Remove(const std::string& id) override {
    TryNats([&] {
      const std::shared_ptr<Nats> nats = cluster_.nats();
      while (const std::optional<uint64_t> sequence = nats->FindWork(id + ".*")) {
        nats->DeleteWork(*sequence);
      }
      cluster_.CatchUp();
      for (const Flow& flow : backlog_.Flows()) Feed(flow);
    });
  }

  std::optional<Ticket> Take(const std::stop_token& stop) override {
    const Lock one_at_a_time(fetching_);
    while (AwaitRoom(stop)) {
      if (!cluster_.HasVolume()) {
        Pause(Seconds(0.2), stop);
        continue;
      }
      std::optional<Nats::Delivery> delivery;
      if (!TryNats([&] { delivery = cluster_.nats()->Fetch(Seconds(0.5)); }))
        Pause(Seconds(0.2), stop);
      if (!delivery) continue;
      Ticket ticket = DecodeTicket(*delivery);
      std::optional<uint64_t> memory;
      TryNats([&] { memory = memory_of_(ticket); });
      ticket.memory_bytes = memory.value_or(0);
      const Lock lock(mutex_);
      if (const auto held = held_.find(ticket.serial); held != held_.end()) {
        held->second = delivery->reply;  // Our own, whose heartbeats did not get through.
      } else if (!memory) {
        Answer(delivery->reply, Nats::Verdict::kGiveBackLater);
      } else if (Fits(ticket.memory_bytes) && !stop.stop_requested()) {
        held_[ticket.serial] = delivery->reply;
        reserved_bytes_ += ticket.memory_bytes;
        room_wanted_ = 0;
        return ticket;
      } else {
        // Another replica may have room now. This one makes some, lest large steps starve.
        Answer(delivery->reply, Nats::Verdict::kGiveBack);
        room_wanted_ = ticket.memory_bytes;
      }
    }
    return std::nullopt;
  }

  void Done(const Ticket& ticket, Fate fate) override {
    const Lock lock(mutex_);
    const std::string reply = held_.extract(ticket.serial).mapped();
    if (fate == Fate::kSpent) Answer(reply, Nats::Verdict::kDone);
    if (fate == Fate::kPutBack) Answer(reply, Nats::Verdict::kGiveBack);
    reserved_bytes_ -= ticket.memory_bytes;
    freed_.notify_all();
  }

  // At most this: work that was taken out ahead of it may still be counted.
  size_t Position(const std::string& id) override {
    size_t position = 0;
    TryNats([&] {
      const std::shared_ptr<Nats> nats = cluster_.nats();
      const uint64_t sequence = nats->FindWork(id + ".*").value_or(0);
      const Nats::QueueState state = nats->State();
      position = std::min(sequence - std::min(sequence, state.last_delivered), state.waiting);
      if (position > 0) return;
      cluster_.CatchUp();
      position = backlog_.Position(id);
    });
    return position;
  }

  // While NATS is away, the last that was known: a zero would have an autoscaler stop workers.
  size_t Depth() override {
    TryNats([&] {
      cluster_.CatchUp();  // NATS counts neither what is held back nor what was handed back.
      depth_ = std::max<size_t>(cluster_.nats()->State().waiting, backlog_.size());
    });
    return depth_;
  }

  bool Idle() override {
    const Lock lock(mutex_);
    return held_.empty();
  }

  uint64_t ReservedMemory() override {
    const Lock lock(mutex_);
    return reserved_bytes_;
  }

 private:
  // Two replicas may publish the same step at once. The store tells the twins apart.
  void Publish(const Ticket& ticket) {
    const std::shared_ptr<Nats> nats = cluster_.nats();
    const std::string topic = fmt::format("{}.{}", ticket.id, ticket.step);
    if (!nats->FindWork(topic)) nats->Enqueue(topic, EncodeTicket(ticket));
  }

  void Feed(const Flow& flow) {
    for (const Ticket& ticket : backlog_.Front(flow)) Publish(ticket);
  }

  bool Fits(uint64_t bytes) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return held_.empty() || reserved_bytes_ + bytes <= memory_bytes_;
  }

  bool AwaitRoom(const std::stop_token& stop) {
    Lock lock(mutex_);
    freed_.wait(lock, stop,
                [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return Fits(room_wanted_); });
    return !stop.stop_requested();
  }

  void Answer(const std::string& reply, Nats::Verdict verdict) {
    TryNats([&] { cluster_.nats()->Answer(reply, verdict); });
  }

  void KeepLeasesAlive() {
    const Lock lock(mutex_);
    for (const auto& [serial, reply] : held_) Answer(reply, Nats::Verdict::kInProgress);
  }

  Cluster& cluster_;
  Backlog& backlog_;
  const uint64_t memory_bytes_;
  const MemoryOfStep memory_of_;
  std::atomic<size_t> depth_ = 0;
  Mutex fetching_;  // One worker at a time asks NATS, as all share the memory.
  Mutex mutex_;
  std::condition_variable_any freed_;
  std::map<uint64_t, std::string> held_
      ABSL_GUARDED_BY(mutex_);  // Where to answer for each ticket, by its serial.
  uint64_t reserved_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t room_wanted_ ABSL_GUARDED_BY(mutex_) = 0;
  std::jthread heartbeat_;
};

}  // namespace

std::unique_ptr<JobQueue> OpenClusterQueue(Cluster& cluster, Backlog& backlog,
                                           uint64_t memory_bytes, MemoryOfStep memory_of) {
  return std::make_unique<ClusterQueue>(cluster, backlog, memory_bytes, std::move(memory_of));
}

}  // namespace frhd::server
