// The life cycle and the workers together, with no RPC in between.
#include <random>

#include "frhd/wire.h"
#include "jobs/intake.h"
#include "jobs/janitor.h"
#include "jobs/steps.h"
#include "jobs/upload.h"
#include "jobs/views.h"
#include "jobs/worker_pool.h"
#include "server/testing.h"

namespace frhd::server {
namespace {

FRHD_ON_EVERY_BACKEND(Pool);

std::string Submit(Backend& backend, uint64_t rows) {
  v1::CreateJobRequest request;
  v1::Cube& cube = *request.mutable_header()->mutable_cube();
  cube.set_rows(rows);
  cube.set_columns(40);
  cube.set_bands(6);
  cube.set_sample_type(v1::SAMPLE_TYPE_UINT8);
  cube.set_interleave(v1::INTERLEAVE_BIL);
  request.mutable_header()->mutable_parameters()->set_method(v1::METHOD_FRHD);
  const v1::Job job = AdmitJob(backend, "ann", request, /*transient=*/false);
  v1::Chunk chunk;
  std::mt19937 random(rows);
  for (std::byte& sample : wire::Resize(chunk, job.size_bytes())) sample = std::byte(random());
  Upload upload(backend, job, 0);
  upload.Add(chunk);
  upload.Finish();
  return job.id();
}

v1::Job Ended(Backend& backend, const std::string& id) {
  return FollowJob(backend, id, {}, [](const v1::Job&) {}).value_or(v1::Job{});
}

TEST_P(Pool, EveryJobEndsInADefinedStateAmidCancelsAndDeletes) {
  config.workers = 3;
  config.memory_limit = 40 << 20;
  Backend& backend = Open();
  Backend& other = Elsewhere();
  const WorkerPool pool(backend);
  const Janitor janitor(backend);
  const uint32_t expected = Ended(backend, Submit(backend, 30)).results().at(0).crc32();
  Race(6, [&](int caller) {
    for (int round = 0; round < 5; ++round) {
      const std::string id = Submit(other, 30);
      const bool cancels = caller % 3 == 0;
      if (cancels) LifeCycle(other).End(id, Error(absl::StatusCode::kCancelled, "cancelled"));
      if (caller % 3 != 1) {
        const v1::Job job = Ended(other, id);
        EXPECT_TRUE(job.results().empty() ? cancels && job.state() == v1::JOB_STATE_CANCELLED
                                          : job.results(0).crc32() == expected);
      }
      LifeCycle(other).Remove(id);
    }
  });
  WaitUntil([&] { return backend.queue->Idle() && backend.places.used() == 0; });
  EXPECT_EQ(backend.queue->ReservedMemory(), 0);
  EXPECT_EQ(backend.store->All().size(), 1);
}

TEST_P(Pool, ACubeBeyondTheMemoryLimitIsSolvedInTiles) {
  config.workers = 2;
  config.memory_limit = 16 << 20;
  Backend& backend = Open();
  const WorkerPool pool(backend);
  const v1::Job job = Ended(Elsewhere(), Submit(backend, 2000));
  EXPECT_EQ(job.state(), v1::JOB_STATE_SUCCEEDED) << job.error().message();
  EXPECT_GT(job.summary().tiles(), 1);
  EXPECT_EQ(job.attempts(), 1);
}

TEST_P(Pool, OnlyTheLatestAttemptCountsAndATwinTicketTakesNothing) {
  Backend& backend = Open();
  LifeCycle life(backend);
  const std::string id = Submit(backend, 30);
  const Ticket ticket = backend.queue->Take({}).value_or(Ticket{});
  const Attempt silent = life.Start(ticket).value_or(Attempt{});
  Ticket twin = ticket;
  ++twin.serial;
  EXPECT_FALSE(life.Start(twin));
  const Attempt successor = life.Start(ticket).value_or(Attempt{});
  life.Complete(silent, Solution{});
  life.Fail(silent, Error(absl::StatusCode::kInternal, "late"));
  life.PutBack(silent);
  EXPECT_EQ(OwnJob(backend, "ann", id).state(), v1::JOB_STATE_RUNNING);
  life.Complete(successor, Solution{});
  EXPECT_EQ(OwnJob(backend, "ann", id).state(), v1::JOB_STATE_SUCCEEDED);
  EXPECT_EQ(OwnJob(backend, "ann", id).attempts(), 2);
}

TEST(Steps, EachComesDueOnceItsRoundHasAndTheRecordStaysSmall) {
  Record record;
  record.job.set_state(v1::JOB_STATE_RUNNING);
  v1::Cube& cube = *record.job.mutable_header()->mutable_cube();
  cube.set_rows(10'000);
  cube.set_columns(1000);
  record.work.set_tiles_down(100);
  record.work.set_tiles_across(3);
  const Tiling tiling({10'000, 1000, 1}, 100, 3);
  std::mt19937 random(0);
  for (uint32_t done = 0; done < StepCount(record); ++done) {
    const std::vector<Ticket> due = DueTickets(record);
    const uint32_t step = due.at(random() % due.size()).step;
    ASSERT_GE(done, step < tiling.steps() ? tiling.RoundOf(step).begin : step);
    MarkDone(record, step);
    ASSERT_FALSE(IsDue(record, step));
    ASSERT_LE(record.work.turns_size(), 128);
  }
  EXPECT_EQ(record.work.next_step(), StepCount(record));
}

}  // namespace
}  // namespace frhd::server
