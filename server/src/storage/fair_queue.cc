#include "storage/fair_queue.h"

#include <algorithm>

#include "invariant.h"

namespace frhd::server {

void FairQueue::Push(const Ticket& ticket) {
  const Lock lock(mutex_);
  if (std::ranges::any_of(waiting_, [&](const auto& other) {
        return other.second.id == ticket.id && other.second.step == ticket.step;
      })) {
    return;
  }
  const auto last = std::find_if(waiting_.rbegin(), waiting_.rend(), [&](const auto& other) {
    return FlowOf(other.second) == FlowOf(ticket);
  });
  // Its virtual finish time: its cost after that of its flow's last step, or after now.
  waiting_.emplace((last == waiting_.rend() ? now_ : last->first) + ticket.cost, ticket);
  changed_.notify_all();
}

void FairQueue::Remove(const std::string& id) {
  const Lock lock(mutex_);
  std::erase_if(waiting_, [&](const auto& entry) { return entry.second.id == id; });
  changed_.notify_all();
}

std::optional<Ticket> FairQueue::Take(const std::stop_token& stop) {
  Lock lock(mutex_);
  // With nothing running any step may start, or one that needs more than the budget never would.
  changed_.wait(lock, stop, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return !waiting_.empty() &&
           (taken_ == 0 ||
            reserved_bytes_ + waiting_.begin()->second.memory_bytes <= memory_bytes_);
  });
  if (stop.stop_requested()) return std::nullopt;
  auto next = waiting_.extract(waiting_.begin());
  now_ = next.key();
  reserved_bytes_ += next.mapped().memory_bytes;
  ++taken_;
  changed_.notify_all();  // The one after it may fit too.
  return std::move(next.mapped());
}

void FairQueue::Done(const Ticket& ticket, Fate /*fate*/) {
  const Lock lock(mutex_);
  FRHD_CHECK(taken_ > 0 && reserved_bytes_ >= ticket.memory_bytes);
  reserved_bytes_ -= ticket.memory_bytes;
  --taken_;
  changed_.notify_all();
}

size_t FairQueue::Position(const std::string& id) {
  const Lock lock(mutex_);
  size_t position = 0;
  for (const auto& [finish, ticket] : waiting_) {
    ++position;
    if (ticket.id == id) return position;
  }
  return 0;
}

size_t FairQueue::Depth() {
  const Lock lock(mutex_);
  return waiting_.size();
}

bool FairQueue::Idle() {
  const Lock lock(mutex_);
  return waiting_.empty() && taken_ == 0;
}

uint64_t FairQueue::ReservedMemory() {
  const Lock lock(mutex_);
  return reserved_bytes_;
}

}  // namespace frhd::server
