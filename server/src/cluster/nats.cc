#include "cluster/nats.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <nlohmann/json.hpp>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/escaping.h"
#include "base/error.h"
#include "cluster/libnats.h"

namespace frhd::server {
namespace {

constexpr const char* kBucket = "frhd";
constexpr const char* kBucketStream = "KV_frhd";
constexpr const char* kKeyPrefix = "$KV.frhd.";
constexpr const char* kWorkStream = "frhd-work";
constexpr const char* kWorkPrefix = "frhd.work.";
constexpr const char* kWorkSubjects = "frhd.work.>";
constexpr const char* kConsumer = "workers";
constexpr const char* kEventPrefix = "frhd.event.";

using ConsumerInfo = Owned<jsConsumerInfo, jsConsumerInfo_Destroy>;

void Hear(natsConnection* /*connection*/, natsSubscription* /*subscription*/, natsMsg* message,
          void* listener) {
  const absl::Cleanup destroy = [&] { natsMsg_Destroy(message); };
  const std::string_view subject = natsMsg_GetSubject(message);
  (*static_cast<Nats::Listener*>(listener))(subject.substr(subject.rfind('.') + 1),
                                            DataOf(message));
}

}  // namespace

struct Nats::Handles {
  NatsConnection connection;
  Owned<jsCtx, jsCtx_Destroy> jetstream;
  Owned<kvStore, kvStore_Destroy> bucket;
  NatsSubscription work;
  NatsSubscription events;
};

Nats::Nats(const Config& config, Listener listener) : handles_(std::make_unique<Handles>()) {
  ConnectToNats(config, handles_->connection);
  jsOptions options;
  jsOptions_Init(&options);
  options.Wait = kNatsWaitMilliseconds;
  RequireNats(
      natsConnection_JetStream(handles_->jetstream.out(), handles_->connection.get(), &options),
      "use JetStream");
  OpenQueue(config);
  OpenBucket(config);

  auto closure = std::make_unique<Listener>(std::move(listener));
  RequireNats(
      natsConnection_Subscribe(handles_->events.out(), handles_->connection.get(),
                               (std::string(kEventPrefix) + "*").c_str(), Hear, closure.get()),
      "listen to events");
  natsSubscription_SetOnCompleteCB(
      handles_->events.get(), [](void* spent) { delete static_cast<Listener*>(spent); },
      closure.release());
}

Nats::~Nats() = default;

void Nats::OpenBucket(const Config& config) {
  natsStatus status = js_KeyValue(handles_->bucket.out(), handles_->jetstream.get(), kBucket);
  if (status == NATS_NOT_FOUND) {
    kvConfig bucket;
    kvConfig_Init(&bucket);
    bucket.Bucket = kBucket;
    bucket.History = 1;
    bucket.Replicas = config.nats_replicas;
    status = js_CreateKeyValue(handles_->bucket.out(), handles_->jetstream.get(), &bucket);
  }
  RequireNats(status, "open the bucket");
}

void Nats::OpenQueue(const Config& config) {
  jsCtx* jetstream = handles_->jetstream.get();
  Owned<jsStreamInfo, jsStreamInfo_Destroy> info;
  jsErrCode code{};
  natsStatus status = js_GetStreamInfo(info.out(), jetstream, kWorkStream, nullptr, &code);
  if (status == NATS_NOT_FOUND) {
    const char* subjects = kWorkSubjects;
    jsStreamConfig stream;
    jsStreamConfig_Init(&stream);
    stream.Name = kWorkStream;
    stream.Subjects = &subjects;
    stream.SubjectsLen = 1;
    stream.Retention = js_WorkQueuePolicy;
    stream.Replicas = config.nats_replicas;
    status = js_AddStream(info.out(), jetstream, &stream, nullptr, &code);
  }
  if (code == JSStreamReplicasNotSupportedErr) {
    throw Error(absl::StatusCode::kFailedPrecondition,
                fmt::format("--nats-replicas is {}, but NATS is one node", config.nats_replicas));
  }
  RequireNats(status, "open the work queue (is JetStream on?)");
  if (info->Config->Replicas != config.nats_replicas) {
    spdlog::warn("--nats-replicas is {}, but the streams were created with {}, which stands",
                 config.nats_replicas, info->Config->Replicas);
  }

  jsConsumerConfig consumer;
  jsConsumerConfig_Init(&consumer);
  consumer.Durable = kConsumer;
  consumer.AckPolicy = js_AckExplicit;
  consumer.AckWait = Nanoseconds(config.takeover_time * 2 / 3);  // The rest is for the next worker.
  consumer.MaxAckPending = -1;
  consumer.MaxWaiting = 10'000;
  ConsumerInfo found;
  status = js_GetConsumerInfo(found.out(), jetstream, kWorkStream, kConsumer, nullptr, nullptr);
  if (status == NATS_NOT_FOUND ||
      (status == NATS_OK && found->Config->AckWait != consumer.AckWait)) {
    status = (status == NATS_OK ? js_UpdateConsumer : js_AddConsumer)(
        nullptr, jetstream, kWorkStream, &consumer, nullptr, nullptr);
  }
  RequireNats(status, "open the work queue's consumer");

  jsSubOptions binding;  // Bound, so that unsubscribing does not delete the consumer.
  jsSubOptions_Init(&binding);
  binding.Stream = kWorkStream;
  binding.Consumer = kConsumer;
  RequireNats(js_PullSubscribe(handles_->work.out(), jetstream, kWorkSubjects, kConsumer, nullptr,
                               &binding, nullptr),
              "subscribe to the work queue");
}

// Or libnats would hold the request back, and send it when nobody waits for it any more.
void Nats::RequireConnection() {
  if (natsConnection_Status(handles_->connection.get()) != NATS_CONN_STATUS_CONNECTED) {
    throw Error(kNatsAway, "NATS is away: the connection is lost");
  }
}

// libnats 3.4 can search a stream by subject only on any of its nodes, so this asks the leader.
std::optional<Nats::Entry> Nats::ReadMessage(const char* stream, const std::string& request) {
  RequireConnection();
  NatsMessage reply;
  RequireNats(natsConnection_RequestString(reply.out(), handles_->connection.get(),
                                           fmt::format("$JS.API.STREAM.MSG.GET.{}", stream).c_str(),
                                           request.c_str(), kNatsWaitMilliseconds),
              "read");
  const auto answer = nlohmann::json::parse(DataOf(reply.get()));
  if (const auto error = answer.find("error"); error != answer.end()) {
    if (error->value("err_code", 0) == JSNoMessageFoundErr) return std::nullopt;
    throw Error(kNatsAway, "NATS is away: cannot read: " + error->value("description", ""));
  }
  const nlohmann::json& message = answer.at("message");
  Entry entry{.key = message.at("subject"), .revision = message.at("seq")};
  absl::Base64Unescape(message.value("data", ""), &entry.value);
  if (entry.key.starts_with(kKeyPrefix)) entry.key.erase(0, std::string_view(kKeyPrefix).size());
  return entry;
}

std::optional<Nats::Entry> Nats::Get(const std::string& key) {
  return ReadMessage(kBucketStream, nlohmann::json{{"last_by_subj", kKeyPrefix + key}}.dump());
}

std::optional<Nats::Entry> Nats::NextEntry(const std::string& pattern, uint64_t revision) {
  const nlohmann::json request{{"seq", revision + 1}, {"next_by_subj", kKeyPrefix + pattern}};
  return ReadMessage(kBucketStream, request.dump());
}

std::optional<uint64_t> Nats::Swap(const std::string& key, const std::string& value,
                                   uint64_t revision) {
  RequireConnection();
  RequireRoom(value.size());
  // Not by kvStore_Update, which hides why a write was refused.
  jsPubOptions options;
  jsPubOptions_Init(&options);
  options.ExpectLastSubjectSeq = revision;
  options.ExpectNoMessage = revision == 0;
  Owned<jsPubAck, jsPubAck_Destroy> ack;
  jsErrCode code{};
  const natsStatus status =
      js_Publish(ack.out(), handles_->jetstream.get(), (kKeyPrefix + key).c_str(), value.data(),
                 int(value.size()), &options, &code);
  if (status == NATS_OK) return ack->Sequence;
  // From 2.11 on, NATS has a second code for a conflict with a write that is still on its way.
  constexpr int kConflictInFlight = 10164;
  if (code == JSStreamWrongLastSequenceErr || static_cast<int>(code) == kConflictInFlight) {
    return std::nullopt;
  }
  if (code == JSStreamMessageExceedsMaximumErr) {
    throw Error(kTooLarge, "the job's record is larger than the bucket's max_msg_size in NATS");
  }
  // The answer may have been lost, and not the write.
  const std::optional<Entry> now = Get(key);
  if (!now || now->value != value) RequireNats(status, "write");
  return now.value_or(Entry{}).revision;
}

// NATS drops a connection that sends more, which would look like an outage for ever.
void Nats::RequireRoom(size_t bytes) {
  constexpr size_t kHeaderBytes = 128;
  RequireConnection();
  const auto most = static_cast<size_t>(natsConnection_GetMaxPayload(handles_->connection.get()));
  if (bytes + kHeaderBytes <= most) return;
  throw Error(kTooLarge,
              fmt::format("the job's record needs {} bytes, but NATS's max_payload is {}",
                          bytes + kHeaderBytes, most));
}

void Nats::Delete(const std::string& key) {
  RequireConnection();
  RequireNats(kvStore_Delete(handles_->bucket.get(), key.c_str()), "delete");
}

// kvStore_PurgeDeletes of libnats 3.4 would leak the entry of every key that is not deleted.
void Nats::PurgeMarkers(Seconds older_than) {
  RequireConnection();
  kvWatchOptions watching;
  kvWatchOptions_Init(&watching);
  watching.MetaOnly = true;
  Owned<kvWatcher, kvWatcher_Destroy> watcher;
  RequireNats(kvStore_WatchAll(watcher.out(), handles_->bucket.get(), &watching), "list keys");
  const int64_t before = nats_NowInNanoSeconds() - Nanoseconds(older_than);
  while (true) {
    Owned<kvEntry, kvEntry_Destroy> entry;
    RequireNats(kvWatcher_Next(entry.out(), watcher.get(), kNatsWaitMilliseconds), "list keys");
    if (entry.get() == nullptr) return;
    if (kvEntry_Operation(entry.get()) == kvOp_Put || kvEntry_Created(entry.get()) > before)
      continue;
    const std::string subject = std::string(kKeyPrefix) + kvEntry_Key(entry.get());
    jsOptions purge;
    jsOptions_Init(&purge);
    purge.Wait = kNatsWaitMilliseconds;
    purge.Stream.Purge.Subject = subject.c_str();
    purge.Stream.Purge.Sequence =
        kvEntry_Revision(entry.get()) + 1;  // The key may be in use again.
    RequireNats(js_PurgeStream(handles_->jetstream.get(), kBucketStream, &purge, nullptr),
                "purge a deleted key");
  }
}

void Nats::Enqueue(const std::string& topic, const std::string& data) {
  RequireConnection();
  RequireNats(js_Publish(nullptr, handles_->jetstream.get(), (kWorkPrefix + topic).c_str(),
                         data.data(), int(data.size()), nullptr, nullptr),
              "queue work");
}

std::optional<uint64_t> Nats::FindWork(const std::string& topic) {
  const nlohmann::json request{{"seq", 1}, {"next_by_subj", kWorkPrefix + topic}};
  const std::optional<Entry> message = ReadMessage(kWorkStream, request.dump());
  return message ? std::optional(message->revision) : std::nullopt;
}

void Nats::DeleteWork(uint64_t sequence) {
  RequireConnection();
  RequireNats(js_DeleteMsg(handles_->jetstream.get(), kWorkStream, sequence, nullptr, nullptr),
              "take work out of the queue");
}

std::optional<Nats::Delivery> Nats::Fetch(Seconds timeout) {
  RequireConnection();
  natsMsgList messages{};
  const absl::Cleanup destroy = [&] { natsMsgList_Destroy(&messages); };
  const natsStatus status = natsSubscription_Fetch(&messages, handles_->work.get(), 1,
                                                   Nanoseconds(timeout) / 1'000'000, nullptr);
  if (status == NATS_TIMEOUT) return std::nullopt;
  RequireNats(status, "fetch work");
  natsMsg* message = messages.Msgs[0];
  Owned<jsMsgMetaData, jsMsgMetaData_Destroy> metadata;
  RequireNats(natsMsg_GetMetaData(metadata.out(), message), "fetch work");
  return Delivery{std::string(DataOf(message)), metadata->Sequence.Stream,
                  natsMsg_GetReply(message)};
}

// By subject and not by message, as the connection may have been replaced since the delivery.
void Nats::Answer(const std::string& reply, Verdict verdict) {
  RequireConnection();
  const char* word = verdict == Verdict::kDone            ? "+ACK"
                     : verdict == Verdict::kGiveBack      ? "-NAK"
                     : verdict == Verdict::kGiveBackLater ? R"(-NAK {"delay": 1000000000})"
                                                          : "+WPI";
  RequireNats(natsConnection_PublishString(handles_->connection.get(), reply.c_str(), word),
              "answer for work");
}

Nats::QueueState Nats::State() {
  RequireConnection();
  ConsumerInfo info;
  RequireNats(js_GetConsumerInfo(info.out(), handles_->jetstream.get(), kWorkStream, kConsumer,
                                 nullptr, nullptr),
              "look at the work queue");
  return {info->NumPending, info->Delivered.Stream,
          std::chrono::nanoseconds(info->Config->AckWait)};
}

void Nats::Announce(const std::string& id, const std::string& event) {
  if (natsConnection_Status(handles_->connection.get()) != NATS_CONN_STATUS_CONNECTED) return;
  natsConnection_Publish(handles_->connection.get(), (kEventPrefix + id).c_str(), event.data(),
                         int(event.size()));
}

}  // namespace frhd::server
