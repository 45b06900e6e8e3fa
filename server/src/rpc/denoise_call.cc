// Denoise: a whole job within one call.
#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include "absl/cleanup/cleanup.h"
#include "jobs/intake.h"
#include "jobs/life_cycle.h"
#include "jobs/views.h"
#include "rpc/routes.h"
#include "rpc/transfer.h"

namespace frhd::server {
namespace {

v1::CreateJobRequest ReadHeader(Call& call) {
  v1::DenoiseRequest first;
  if (!call.Read(first) || !first.has_header()) {
    throw Error(kInvalid, "the header is missing: it must be the first message");
  }
  v1::CreateJobRequest request;
  request.mutable_header()->Swap(first.mutable_header());
  return request;
}

void ReceiveCube(Backend& backend, Call& call, const v1::Job& job) {
  Upload upload(backend, job, 0);
  ReceiveChunks<v1::DenoiseRequest>(call, upload, "header");
  if (upload.position() < job.size_bytes()) {
    call.ThrowIfStopped(Seconds(0.05));  // A hang-up ends the reads a moment before it is known.
    throw Error(kInvalid, fmt::format("too few bytes: {} came, but the header calls for {}",
                                      upload.position(), job.size_bytes()));
  }
  upload.Finish();
}

v1::Job AwaitSolve(Backend& backend, Call& call, const std::string& id) {
  std::string last_event;
  Clock::time_point sent_at = Clock::now();
  const std::optional<v1::Job> ended =
      FollowJob(backend, id, call.stopped(), [&](const v1::Job& job) {
        v1::DenoiseResponse event;
        if (job.has_progress()) *event.mutable_progress() = job.progress();
        if (job.queue_position() > 0) event.mutable_queued()->set_position(job.queue_position());
        std::string bytes = event.SerializeAsString();
        const bool is_due = !job.has_end_time() && Clock::now() - sent_at >= kLongestSilence;
        if (bytes.empty() && is_due) event.mutable_progress()->set_stage(v1::STAGE_PREPARING);
        if (is_due || (!bytes.empty() && bytes != last_event)) {
          call.Write(event);
          sent_at = Clock::now();
        }
        last_event = std::move(bytes);
      });
  call.ThrowIfStopped();
  if (const v1::JobError& error = ended.value().error(); ended->has_error()) {
    throw Error(static_cast<absl::StatusCode>(error.code()), error.message());
  }
  return *ended;
}

}  // namespace

void HandleDenoise(Backend& backend, Call& call) {
  LifeCycle life(backend);
  v1::Job job = AdmitJob(backend, call.caller, ReadHeader(call), /*transient=*/true);
  const std::string id = job.id();
  const absl::Cleanup remove = [&] {
    try {
      life.Remove(id);
    } catch (const Error& error) {  // NATS is away. The job will expire.
      spdlog::debug("job={} not removed: {}", id, error.what());
    }
  };
  v1::DenoiseResponse response;
  try {
    response.mutable_accepted()->set_job_id(id);
    response.mutable_accepted()->set_size_bytes(job.size_bytes());
    call.Write(response);
    ReceiveCube(backend, call, job);
    job = AwaitSolve(backend, call, id);
  } catch (const std::exception& exception) {
    life.End(id, Error::From(exception));
    throw;
  }
  for (const v1::ResultHeader& result : job.results()) {
    SendResult<v1::DenoiseResponse>(backend, call, id, result, 0);
  }
  *response.mutable_summary() = job.summary();
  call.Write(response);
}

}  // namespace frhd::server
