// What every JobStore must do.
#include "server/testing.h"

namespace frhd::server {
namespace {

using testing::ElementsAre;

FRHD_ON_EVERY_BACKEND(StoreContract);

Record NewRecord(const std::string& owner = "ann", const std::string& request_id = "") {
  Record record{.owner = owner, .request_id = request_id};
  record.job.set_id(UnguessableId());
  record.job.set_state(v1::JOB_STATE_UPLOADING);
  return record;
}

std::string Inserted(JobStore& store, const Record& record = NewRecord()) {
  EXPECT_TRUE(store.Insert(record));
  return record.job.id();
}

Record Found(JobStore& store, const std::string& id) { return store.Find(id).value_or(Record{}); }

bool MoveTo(JobStore& store, const std::string& id, v1::JobState state) {
  const auto change = [&](Record& record) {
    record.job.set_state(state);
    return true;
  };
  return store.Update(id, change).has_value();
}

TEST_P(StoreContract, ARecordOutlivesTheServerWhole) {
  Record record = NewRecord(std::string("o'dd\0.*>\xff", 9), "a b.*>");
  record.lease = 7;
  record.disk_bytes = 1 << 20;
  record.metadata_bytes = 5;
  record.work.set_next_step(3);
  Inserted(*Open().store, record);
  JobStore& store = *Open().store;
  EXPECT_EQ(ToStored(Found(store, record.job.id())).SerializeAsString(),
            ToStored(record).SerializeAsString());
  EXPECT_EQ(store.FindRequest(record.owner, record.request_id).value_or(Record{}).job.id(),
            record.job.id());
  for (const std::string& id :
       {UnguessableId(), std::string("*"), std::string(), std::string("a b")}) {
    EXPECT_FALSE(store.Find(id));
  }
}

TEST_P(StoreContract, ARequestIdBelongsToOneJobOfAnOwnerUntilThatIsErased) {
  const std::array stores{Open().store.get(), Elsewhere().store.get()};
  std::atomic<int> winners = 0;
  Race(8, [&](int racer) {
    winners += stores.at(racer % 2)->Insert(NewRecord("ann", "once")) ? 1 : 0;
  });
  EXPECT_EQ(winners, 1);
  ASSERT_EQ(stores[0]->All().size(), 1);
  EXPECT_TRUE(stores[0]->Insert(NewRecord("bob", "once")));
  EXPECT_TRUE(stores[0]->Insert(NewRecord("an", "nonce")));
  stores[1]->Erase(stores[1]->All().front());
  EXPECT_FALSE(stores[0]->FindRequest("ann", "once"));
  EXPECT_TRUE(stores[0]->Insert(NewRecord("ann", "once")));
}

TEST_P(StoreContract, NoUpdateIsLostInARace) {
  const std::array stores{Open().store.get(), Elsewhere().store.get()};
  const std::string id = Inserted(*stores[0]);
  std::atomic<int> followed = 0;
  Race(6, [&](int racer) {
    for (int round = 0; round < 10; ++round) {
      stores.at(racer % 2)->Update(
          id, [](Record& record) { return ++record.lease > 0; },
          [&](const Record&) { ++followed; });
    }
  });
  EXPECT_EQ(Found(*stores[1], id).lease, 60);
  EXPECT_EQ(followed, 60);
}

TEST_P(StoreContract, DeclinedUpdatesAndFinalOrErasedJobsStayAsTheyAre) {
  JobStore& store = *Open().store;
  const std::string id = Inserted(store);
  EXPECT_FALSE(store.Update(id, [](Record& record) { return ++record.lease == 0; }));
  EXPECT_EQ(Found(store, id).lease, 0);
  EXPECT_TRUE(MoveTo(store, id, v1::JOB_STATE_CANCELLED));
  EXPECT_FALSE(MoveTo(store, id, v1::JOB_STATE_QUEUED));
  EXPECT_EQ(Found(store, id).job.state(), v1::JOB_STATE_CANCELLED);
  const std::string erased = Inserted(store);
  store.Erase(erased);
  EXPECT_FALSE(MoveTo(store, erased, v1::JOB_STATE_QUEUED));
  EXPECT_FALSE(store.Find(erased));
}

TEST_P(StoreContract, ListsAnOwnersJobsNewestFirstInPages) {
  JobStore& store = *Open().store;
  std::vector<std::string> ids;
  Record transient = NewRecord();
  transient.transient = true;
  Inserted(store, transient);
  for (int count = 0; count < 5; ++count) {
    ids.insert(ids.begin(), Inserted(store));
    Inserted(store, NewRecord("bob"));
  }
  MoveTo(store, ids[3], v1::JOB_STATE_QUEUED);
  store.Erase(ids[1]);
  ids.erase(ids.begin() + 1);
  std::vector<std::string> listed;
  JobStore::Page page;
  do {
    page = Elsewhere().store->List("ann", page.next, 3);
    EXPECT_LE(page.records.size(), 3);
    for (const Record& record : page.records) listed.push_back(record.job.id());
  } while (page.next != 0);
  EXPECT_EQ(listed, ids);
}

TEST_P(StoreContract, FindsTheJobsWhoseTimeIsUp) {
  JobStore& store = *Open().store;
  const auto expiring = [&](double seconds) {
    Record record = NewRecord();
    *record.job.mutable_expire_time() = FromNow(Seconds(seconds));
    return Inserted(store, record);
  };
  const std::string due = expiring(-1);
  expiring(1000);
  store.Update(expiring(-1), [](Record& record) {
    record.job.clear_expire_time();
    return true;
  });
  EXPECT_THAT(Elsewhere().store->Expired(Now()), ElementsAre(due));
}

TEST_P(StoreContract, WatchersSeeTheProgressOfTheLeaseThatHolds) {
  JobStore& store = *Open().store;
  JobStore& other = *Elsewhere().store;
  Record running = NewRecord();
  running.job.set_state(v1::JOB_STATE_RUNNING);
  stored::Turn& turn = (*running.work.mutable_turns())[0];
  turn.set_running(true);
  turn.set_lease(2);
  const std::string id = Inserted(store, running);
  const uint64_t seen = Found(other, id).revision;
  v1::Progress progress;
  progress.set_iteration(9);
  EXPECT_FALSE(store.Publish(id, 0, 1, progress));
  EXPECT_FALSE(store.Publish(id, 1, 2, progress));
  EXPECT_EQ(other.Await(id, seen, Seconds(0.01), {}).value_or(Record{}).revision, seen);
  EXPECT_TRUE(store.Publish(id, 0, 2, progress));
  WaitUntil([&] {
    const Record record = other.Await(id, seen, Seconds(60), {}).value_or(Record{});
    return record.revision != seen && record.job.progress().iteration() == 9;
  });
  MoveTo(other, id, v1::JOB_STATE_CANCELLED);
  WaitUntil([&] { return !store.Publish(id, 0, 2, progress); });
}

TEST(ClusterStore, PurgedMarkersLeaveTheOtherJobs) {
  const TemporaryFolder folder;
  const NatsProcess nats(folder.path);
  Backend backend({.state_dir = folder.path / "state", .nats = {nats.url}});
  const std::string kept = Inserted(*backend.store);
  const std::string erased = Inserted(*backend.store);
  backend.store->Erase(erased);
  backend.cluster->nats()->PurgeMarkers(std::chrono::hours(1));
  EXPECT_TRUE(backend.cluster->nats()->Get("job." + erased));
  backend.cluster->nats()->PurgeMarkers(Seconds(1e-6));
  EXPECT_FALSE(backend.cluster->nats()->Get("job." + erased));
  EXPECT_THAT(backend.store->All(), ElementsAre(kept));
}

TEST(ClusterStore, ANewerFormatIsRefused) {
  const TemporaryFolder folder;
  const NatsProcess nats(folder.path);
  const Config config{.state_dir = folder.path / "state", .nats = {nats.url}};
  const Backend backend(config);
  stored::Cluster newer;
  newer.set_format(Cluster::kFormatVersion + 1);
  const Nats::Entry entry = backend.cluster->nats()->Get("cluster").value_or(Nats::Entry{});
  ASSERT_TRUE(backend.cluster->nats()->Swap("cluster", newer.SerializeAsString(), entry.revision));
  EXPECT_THAT([&] { const Backend older(config); },
              testing::ThrowsMessage<Error>(testing::HasSubstr("from a newer server")));
}

}  // namespace
}  // namespace frhd::server
