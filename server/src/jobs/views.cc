#include "jobs/views.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/numbers.h"
#include "base/error.h"
#include "base/text.h"
#include "frhd/wire.h"

namespace frhd::server {
namespace {

Error NoSuchJob(const std::string& id) {
  return {kNotFound, fmt::format("there is no job {}: it may have expired", Quoted(id))};
}

v1::Job WithPosition(Backend& backend, v1::Job job) {
  if (job.state() == v1::JOB_STATE_QUEUED) {
    // A job that a worker is just taking is still the next.
    job.set_queue_position(std::max<size_t>(1, backend.queue->Position(job.id())));
  }
  return job;
}

}  // namespace

v1::Job OwnJob(Backend& backend, const std::string& owner, const std::string& id) {
  std::optional<Record> record = backend.store->Find(id);
  if (!record || record->owner != owner || record->transient) throw NoSuchJob(id);
  return WithPosition(backend, std::move(record->job));
}

v1::ListJobsResponse OwnJobs(Backend& backend, const std::string& owner,
                             const v1::ListJobsRequest& request) {
  uint64_t start = 0;
  if (!request.page_token().empty() && !absl::SimpleAtoi(request.page_token(), &start)) {
    throw Error(kInvalid, fmt::format("page_token is {}, but must come from an earlier page",
                                      Quoted(request.page_token())));
  }
  const size_t count = request.page_size() == 0 ? 100 : std::min(request.page_size(), 500U);
  constexpr size_t kPageBytes = 3 << 20;  // Within what a client takes by default.
  for (size_t fewer = count;; fewer = (fewer + 1) / 2) {
    JobStore::Page page = backend.store->List(owner, start, fewer);
    v1::ListJobsResponse response;
    for (Record& record : page.records) {
      v1::Job& job = *response.add_jobs() = WithPosition(backend, std::move(record.job));
      if (job.has_header()) job.mutable_header()->clear_keep();
      if (!job.has_summary()) continue;
      job.mutable_summary()->clear_bands();
      job.mutable_summary()->clear_history();
      job.mutable_summary()->clear_basis();
      job.mutable_summary()->clear_findings();
    }
    if (page.next != 0) response.set_next_page_token(std::to_string(page.next));
    if (fewer == 1 || response.ByteSizeLong() <= kPageBytes) return response;
  }
}

std::optional<v1::Job> FollowJob(Backend& backend, const std::string& id,
                                 const std::stop_token& stop,
                                 const std::function<void(const v1::Job&)>& show) {
  std::optional<Record> record = backend.store->Find(id);
  std::optional<std::pair<uint64_t, uint32_t>> shown;  // The revision and the position.
  Clock::time_point shown_at;
  while (!stop.stop_requested()) {
    if (!record) throw NoSuchJob(id);
    const v1::Job job = WithPosition(backend, std::move(record->job));
    const std::pair state(record->revision, job.queue_position());
    if (shown != state || Clock::now() - shown_at >= kLongestSilence) {
      show(job);
      shown_at = Clock::now();
    }
    shown = state;
    if (wire::IsFinal(job.state())) return job;
    // The position moves with no change to the record, so it is polled.
    const uint32_t position = job.queue_position();
    const Seconds patience(position > 0 ? std::clamp(0.02 * position, 0.1, 1.0) : 1);
    record = backend.store->Await(id, record->revision, patience, stop);
  }
  return std::nullopt;
}

}  // namespace frhd::server
