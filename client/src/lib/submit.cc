#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "frhd/client.h"
#include "lib/channel.h"
#include "lib/transfer.h"

namespace frhd::client {
namespace {

// A request id that was used for other samples, or a file that changed, must not pass unnoticed.
absl::Status CheckReceived(const v1::Job& job, Sender& sender) {
  if (job.has_error() && !job.has_queue_time()) {
    return absl::FailedPreconditionError(
        absl::StrCat("job ", job.id(), " takes no more samples: ", job.error().message()));
  }
  const absl::StatusOr<uint32_t> crc32 = sender.Crc32(job.received_bytes());
  if (!crc32.ok() || *crc32 == job.received_crc32()) return crc32.status();
  return absl::AlreadyExistsError(
      absl::StrCat("job ", job.id(),
                   " has other samples than this input: it changed, or the request id was "
                   "used for another"));
}

absl::Status UploadRest(Attempt& attempt, Sender& sender, v1::Job& job) {
  v1::UploadJobResponse response;
  const auto stream = attempt.stub.UploadJob(&attempt.context, &response);
  v1::UploadJobRequest request;
  request.mutable_start()->set_id(job.id());
  request.mutable_start()->set_offset(job.received_bytes());
  if (stream->Write(request)) {
    absl::Status sent = sender.Send(job.received_bytes(), *request.mutable_chunk(),
                                    [&] { return stream->Write(request); });
    if (!sent.ok()) return sent;
    stream->WritesDone();
  }
  absl::Status status = FromGrpc(stream->Finish());
  if (status.ok()) job = response.job();
  // A chunk that was damaged on its way is worth another try.
  return absl::IsDataLoss(status) ? absl::UnavailableError(status.message()) : status;
}

absl::Status Upload(Channel& channel, const Source& source, const Control& control, v1::Job& job) {
  Sender sender(source, job.size_bytes(), control);
  bool is_retry = false;
  const absl::Status status = channel.Retry(control, [&](Attempt& attempt) {
    if (std::exchange(is_retry, true)) {
      v1::GetJobRequest request;
      request.set_id(job.id());
      const auto now = channel.Unary(&Stub::GetJob, request, control);
      if (!now.ok()) return now.status();
      attempt.progressed = now->job().received_bytes() > job.received_bytes();
      job = now->job();
    }
    absl::Status intact = CheckReceived(job, sender);
    if (!intact.ok() || job.state() != v1::JOB_STATE_UPLOADING) return intact;
    return UploadRest(attempt, sender, job);
  });
  return status.ok() ? CheckReceived(job, sender) : status;
}

// One short try: a job that stays is removed by the server in time.
void Abandon(Channel& channel, const std::string& id) {
  v1::DeleteJobRequest request;
  request.set_id(id);
  channel
      .Retry({},
             [&](Attempt& attempt) {
               attempt.context.set_deadline(std::chrono::system_clock::now() +
                                            std::chrono::seconds(2));
               v1::DeleteJobResponse response;
               attempt.stub.DeleteJob(&attempt.context, request, &response);
               return absl::OkStatus();
             })
      .IgnoreError();
}

}  // namespace

absl::StatusOr<v1::Job> Client::Submit(v1::CreateJobRequest request, const Source& source,
                                       const Control& control) const {
  if (absl::Status known = CheckServerKnows(*this, request.header(), control); !known.ok()) {
    return known;
  }
  const bool resumable = !request.request_id().empty();
  if (!resumable) request.set_request_id(RandomName());
  const auto created = channel_->Unary(&Stub::CreateJob, request, control);
  if (!created.ok()) return created.status();

  v1::Job job = created->job();
  if (absl::Status status = CheckReferenceIsAwaited(request.header(), job.size_bytes());
      !status.ok()) {
    Abandon(*channel_, job.id());  // Whatever its request id, it can never be resumed.
    return status;
  }
  absl::Cleanup abandon = [&] {
    if (!resumable) Abandon(*channel_, job.id());
  };
  if (absl::Status status = Upload(*channel_, source, control, job); !status.ok()) return status;
  std::move(abandon).Cancel();
  return job;
}

}  // namespace frhd::client
