#include "cluster/events.h"

namespace frhd::server {

void Events::Hear(std::string_view id, std::string_view event) {
  constexpr std::chrono::minutes kMemory(1);
  const Clock::time_point now = Clock::now();
  const Lock lock(mutex_);
  if (now - pruned_ > kMemory) {
    std::erase_if(jobs_, [before = pruned_](const auto& job) { return job.second.time < before; });
    pruned_ = now;
  }
  auto& [news, time] = jobs_[std::string(id)];
  time = now;
  ++news.events;
  if (v1::Progress progress;
      !event.empty() && progress.ParseFromArray(event.data(), int(event.size()))) {
    ++news.reports;
    // The workers of a tiled job report side by side, and the furthest speaks for all.
    if (progress.tiles() == 0 || !news.progress ||
        progress.fraction() >= news.progress->fraction()) {
      news.progress = progress;
    }
  }
  heard_.notify_all();
}

Events::News Events::Latest(const std::string& id) {
  const Lock lock(mutex_);
  const auto found = jobs_.find(id);
  return found == jobs_.end() ? News{} : found->second.news;
}

void Events::Await(const std::string& id, uint64_t events, Seconds timeout,
                   const std::stop_token& stop) {
  Lock lock(mutex_);
  heard_.wait_for(lock, stop, timeout, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const auto found = jobs_.find(id);
    return found != jobs_.end() && found->second.news.events != events;
  });
}

}  // namespace frhd::server
