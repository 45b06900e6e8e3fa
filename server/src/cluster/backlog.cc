#include "cluster/backlog.h"

#include <algorithm>

namespace frhd::server {

void Backlog::Set(const std::string& id, const std::vector<Ticket>& tickets,
                  const Timestamp& queued) {
  const Lock lock(mutex_);
  if (const auto old = jobs_.extract(id)) {
    std::map<Place, Ticket>& flow = flows_.at(old.mapped().flow);
    for (const Place& place : old.mapped().places) flow.erase(place);
    if (flow.empty()) flows_.erase(old.mapped().flow);
  }
  for (const Ticket& ticket : tickets) {
    Job& job = jobs_[id];
    job.flow = FlowOf(ticket);
    job.places.emplace_back(TimeUtil::TimestampToMicroseconds(queued), id, ticket.step);
    flows_[job.flow].emplace(job.places.back(), ticket);
  }
}

bool Backlog::HoldsBack(const Ticket& ticket) {
  const auto is_it = [&](const Ticket& other) {
    return other.id == ticket.id && other.step == ticket.step;
  };
  if (std::ranges::any_of(Front(FlowOf(ticket)), is_it)) return false;
  const Lock lock(mutex_);
  const auto job = jobs_.find(ticket.id);
  return job != jobs_.end() && std::ranges::any_of(job->second.places, [&](const Place& place) {
           return std::get<uint32_t>(place) == ticket.step;
         });
}

std::vector<Ticket> Backlog::Front(const Flow& flow) {
  const Lock lock(mutex_);
  std::vector<Ticket> front;
  if (!flows_.contains(flow)) return front;
  for (const auto& [place, ticket] : flows_.at(flow)) {
    front.push_back(ticket);
    if (front.size() == kFront) break;
  }
  return front;
}

std::vector<Flow> Backlog::Flows() {
  const Lock lock(mutex_);
  std::vector<Flow> flows;
  flows.reserve(flows_.size());
  for (const auto& [flow, tickets] : flows_) flows.push_back(flow);
  return flows;
}

size_t Backlog::Position(const std::string& id) {
  const Lock lock(mutex_);
  const auto job = jobs_.find(id);
  if (job == jobs_.end()) return 0;
  const std::map<Place, Ticket>& own = flows_.at(job->second.flow);
  // The flows take turns, so each serves up to as many steps as this job's flow needs to reach it.
  const size_t turns = std::distance(own.begin(), own.find(job->second.places.front())) + 1;
  size_t position = 0;
  for (const auto& [flow, tickets] : flows_) position += std::min(turns, tickets.size());
  return position;
}

size_t Backlog::size() {
  const Lock lock(mutex_);
  size_t size = 0;
  for (const auto& [flow, tickets] : flows_) size += tickets.size();
  return size;
}

}  // namespace frhd::server
