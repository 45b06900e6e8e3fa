
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "config.h"

namespace frhd::server {

// A connection with the cluster's bucket and work queue, which are created if need be. Every method
// throws kNatsAway if there is no answer in time, and a lasting error if trying again would not
// help. Thread-safe.
class Nats {
 public:
  struct Entry {
    std::string key;
    std::string value;  // Empty if the key was deleted.
    uint64_t revision = 0;
  };
  struct Delivery {
    std::string data;
    uint64_t sequence = 0;
    std::string reply;  // Where to Answer.
  };
  struct QueueState {
    uint64_t waiting = 0;
    uint64_t last_delivered = 0;
    Seconds ack_wait{};
  };
  enum class Verdict { kDone, kGiveBack, kGiveBackLater, kInProgress };
  using Listener = std::function<void(std::string_view id, std::string_view event)>;

  // `listener` hears the events of all replicas, on a thread of its own, even after this is gone.
  Nats(const Config& config, Listener listener);
  ~Nats();

  // The bucket. Reads go to its leader, as a follower may lag.
  std::optional<Entry> Get(const std::string& key);
  // The first entry after `revision` whose key matches `pattern`.
  std::optional<Entry> NextEntry(const std::string& pattern, uint64_t revision);
  // Writes if the key is still at `revision`, which is zero if it has never been there. Returns the
  // new revision, or nothing if another was first. Writers must differ in their values.
  std::optional<uint64_t> Swap(const std::string& key, const std::string& value, uint64_t revision);
  // Throws kTooLarge unless a value of this size can be written.
  void RequireRoom(size_t bytes);
  void Delete(const std::string& key);
  // A deleted key leaves a marker, until this removes it.
  void PurgeMarkers(Seconds older_than);

  // The work queue. A topic is a job's id, a dot, and a step or *.
  void Enqueue(const std::string& topic, const std::string& data);
  // The sequence of the first message that is not yet done.
  std::optional<uint64_t> FindWork(const std::string& topic);
  void DeleteWork(uint64_t sequence);
  std::optional<Delivery> Fetch(Seconds timeout);  // One thread at a time.
  void Answer(const std::string& reply, Verdict verdict);
  QueueState State();

  // Tells every replica, if it can.
  void Announce(const std::string& id, const std::string& event);

 private:
  struct Handles;

  void OpenBucket(const Config& config);
  void OpenQueue(const Config& config);
  void RequireConnection();
  std::optional<Entry> ReadMessage(const char* stream, const std::string& request);

  std::unique_ptr<Handles> handles_;
};

}  // namespace frhd::server
