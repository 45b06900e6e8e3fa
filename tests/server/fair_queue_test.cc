#include "storage/fair_queue.h"

#include <gtest/gtest.h>

namespace frhd::server {
namespace {

std::string Serve(FairQueue& queue) {
  const Ticket ticket = queue.Take({}).value_or(Ticket{});
  queue.Done(ticket, Fate::kSpent);
  return ticket.id;
}

TEST(FairQueue, CallersTakeTurns) {
  FairQueue queue(1);
  for (const char* id : {"a1", "a2", "a3"}) queue.Push({.id = id, .owner = "ann", .cost = 100});
  for (const char* id : {"b1", "b2"}) queue.Push({.id = id, .owner = "bob", .cost = 100});
  for (const char* id : {"a1", "b1", "a2", "b2", "a3"}) EXPECT_EQ(Serve(queue), id);
}

TEST(FairQueue, SmallJobsPassALargeOneButOnlyUpToItsCost) {
  FairQueue queue(1);
  queue.Push({.id = "large", .cost = 10'000});
  int passed = 0;
  for (; passed < 1000; ++passed) {
    queue.Push({.id = "small", .cost = 100});
    if (Serve(queue) == "large") break;
  }
  EXPECT_EQ(passed, 99);
}

}  // namespace
}  // namespace frhd::server
