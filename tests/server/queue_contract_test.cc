// What every JobQueue must do.
#include <future>
#include <set>

#include "server/testing.h"

namespace frhd::server {
namespace {

FRHD_ON_EVERY_BACKEND(QueueContract);

Ticket Taken(JobQueue& queue) { return queue.Take({}).value_or(Ticket{}); }

TEST_P(QueueContract, LikeTicketsComeInOrderAndOnce) {
  JobQueue& queue = *Open().queue;
  for (const char* id : {"a", "b", "b", "c"})
    queue.Push({.id = id, .owner = "ann", .step = 4, .cost = 9});
  WaitUntil([&] { return queue.Depth() == 3; });
  EXPECT_EQ(queue.Position("c"), 3);
  EXPECT_EQ(queue.Position("z"), 0);
  for (const char* id : {"a", "b", "c"}) {
    EXPECT_EQ(queue.Position(id), 1);
    const Ticket ticket = Taken(queue);
    EXPECT_EQ(std::tie(ticket.id, ticket.owner, ticket.step, ticket.cost),
              std::tuple(id, "ann", 4U, 9U));
    EXPECT_EQ(queue.Position(id), 0);
    EXPECT_FALSE(queue.Idle());
    queue.Done(ticket, Fate::kSpent);
  }
  EXPECT_EQ(queue.Depth(), 0);
  EXPECT_TRUE(queue.Idle());
}

TEST_P(QueueContract, RemovingAJobTakesOutAllItsSteps) {
  JobQueue& queue = *Open().queue;
  for (const uint32_t step : {1, 2, 3}) queue.Push({.id = "a", .step = step});
  queue.Push({.id = "b"});
  Elsewhere().queue->Remove("a");
  WaitUntil([&] { return queue.Depth() == 1; });
  EXPECT_EQ(Taken(queue).id, "b");
}

TEST_P(QueueContract, AStepWaitsForMemoryAndOneThatNeedsItAllRunsAlone) {
  JobQueue& queue = *Open().queue;
  queue.Push({.id = "small", .memory_bytes = 100});
  queue.Push({.id = "large", .memory_bytes = 2 * config.memory_limit});
  const Ticket small = Taken(queue);
  EXPECT_EQ(queue.ReservedMemory(), 100);
  std::future<Ticket> large = std::async(std::launch::async, [&] { return Taken(queue); });
  EXPECT_EQ(large.wait_for(std::chrono::milliseconds(200)), std::future_status::timeout);
  queue.Done(small, Fate::kSpent);
  queue.Done(large.get(), Fate::kSpent);
  EXPECT_EQ(queue.ReservedMemory(), 0);
}

TEST_P(QueueContract, RacingWorkersShareTheTicketsAndStopWhenTold) {
  constexpr uint32_t kTickets = 100;
  const std::array queues{Open().queue.get(), Elsewhere().queue.get()};
  std::mutex mutex;
  std::multiset<uint32_t> taken;
  const std::stop_source stop;
  Race(5, [&](int racer) {
    JobQueue& queue = *queues.at(racer % 2);
    for (uint32_t step = 0; racer == 0 && step < kTickets; ++step)
      queue.Push({.id = "a", .step = step});
    while (const std::optional<Ticket> ticket = queue.Take(stop.get_token())) {
      queue.Done(*ticket, Fate::kSpent);
      const std::lock_guard lock(mutex);
      taken.insert(ticket->step);
      if (taken.size() == kTickets) stop.request_stop();
    }
  });
  for (uint32_t step = 0; step < kTickets; ++step) EXPECT_EQ(taken.count(step), 1);
}

}  // namespace
}  // namespace frhd::server
