// The calls for jobs that outlive their caller.
#include <fmt/core.h>

#include "jobs/intake.h"
#include "jobs/life_cycle.h"
#include "jobs/views.h"
#include "rpc/routes.h"
#include "rpc/transfer.h"

namespace frhd::server {
namespace {

template <typename Response>
void WriteJob(Call& call, const v1::Job& job, Response response = {}) {
  *response.mutable_job() = job;
  call.Write(response);
}

const v1::ResultHeader& FindResult(const v1::Job& job, v1::Component component) {
  if (job.state() != v1::JOB_STATE_SUCCEEDED) {
    throw Error(
        absl::StatusCode::kFailedPrecondition,
        fmt::format("the job has no result: its state is {}", wire::ShortName(job.state())));
  }
  if (component == v1::COMPONENT_UNSPECIFIED) component = v1::COMPONENT_RESTORED;
  for (const v1::ResultHeader& result : job.results()) {
    if (result.component() == component) return result;
  }
  throw Error(kInvalid, fmt::format("component is {}, but the job's header did not ask for it",
                                    wire::ShortName(component)));
}

}  // namespace

void HandleCreateJob(Backend& backend, Call& call) {
  const auto request = call.ReadOnly<v1::CreateJobRequest>();
  WriteJob<v1::CreateJobResponse>(call,
                                  AdmitJob(backend, call.caller, request, /*transient=*/false));
}

void HandleUploadJob(Backend& backend, Call& call) {
  v1::UploadJobRequest first;
  if (!call.Read(first) || !first.has_start()) {
    throw Error(kInvalid, "the start is missing: it must be the first message");
  }
  const v1::UploadStart& start = first.start();
  Upload upload(backend, OwnJob(backend, call.caller, start.id()), start.offset());
  ReceiveChunks<v1::UploadJobRequest>(call, upload, "start");
  upload.Finish();
  WriteJob<v1::UploadJobResponse>(call, OwnJob(backend, call.caller, start.id()));
}

void HandleWatchJob(Backend& backend, Call& call) {
  const std::string id = call.ReadOnly<v1::WatchJobRequest>().id();
  OwnJob(backend, call.caller, id);
  const auto show = [&](const v1::Job& job) { WriteJob<v1::WatchJobResponse>(call, job); };
  if (!FollowJob(backend, id, call.stopped(), show)) call.ThrowIfStopped();
}

void HandleGetJob(Backend& backend, Call& call) {
  const v1::Job job = OwnJob(backend, call.caller, call.ReadOnly<v1::GetJobRequest>().id());
  v1::GetJobResponse response;
  try {
    response = LoadMetadata(backend, job.id());
  } catch (const Error&) {
    OwnJob(backend, call.caller, job.id());  // It is not found if it was deleted meanwhile.
    if (!job.has_error()) throw;             // A failed job's own error tells more.
  }
  WriteJob(call, job, response);
}

void HandleListJobs(Backend& backend, Call& call) {
  call.Write(OwnJobs(backend, call.caller, call.ReadOnly<v1::ListJobsRequest>()));
}

void HandleCancelJob(Backend& backend, Call& call) {
  const std::string id = call.ReadOnly<v1::CancelJobRequest>().id();
  OwnJob(backend, call.caller, id);
  LifeCycle(backend).End(id, Error(absl::StatusCode::kCancelled, "the job was cancelled"));
  WriteJob<v1::CancelJobResponse>(call, OwnJob(backend, call.caller, id));
}

void HandleDeleteJob(Backend& backend, Call& call) {
  const std::string id = call.ReadOnly<v1::DeleteJobRequest>().id();
  OwnJob(backend, call.caller, id);
  LifeCycle(backend).Remove(id);
  call.Write(v1::DeleteJobResponse());
}

void HandleDownloadJob(Backend& backend, Call& call) {
  const auto request = call.ReadOnly<v1::DownloadJobRequest>();
  const v1::Job job = OwnJob(backend, call.caller, request.id());
  const v1::ResultHeader& result = FindResult(job, request.component());
  if (request.offset() > result.size_bytes()) {
    throw Error(kInvalid, fmt::format("offset is {}, but must be at most the result's {} bytes",
                                      request.offset(), result.size_bytes()));
  }
  SendResult<v1::DownloadJobResponse>(backend, call, job.id(), result, request.offset());
}

}  // namespace frhd::server
