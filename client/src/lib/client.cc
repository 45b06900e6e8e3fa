#include "frhd/client.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "frhd/wire.h"
#include "lib/channel.h"
#include "lib/transfer.h"

namespace frhd::client {
namespace {

template <typename Request>
Request About(const std::string& id) {
  Request request;
  request.set_id(id);
  return request;
}

void NotifyOfState(const Control& control, const v1::Job& job) {
  if (job.state() == v1::JOB_STATE_UPLOADING) {
    Notify(control, {.kind = Event::kUploading,
                     .fraction = double(job.received_bytes()) / double(job.size_bytes())});
  } else if (job.state() == v1::JOB_STATE_QUEUED) {
    Notify(control, {.kind = Event::kQueued, .position = job.queue_position()});
  } else if (job.state() == v1::JOB_STATE_RUNNING && job.has_progress()) {
    Notify(control, {.kind = Event::kSolving,
                     .fraction = job.progress().fraction(),
                     .progress = job.progress()});
  }
}

}  // namespace

absl::StatusOr<Client> Client::Connect(const Connection& connection) {
  Connection settings = connection;
  settings.tls |= !settings.ca_pem.empty() || !settings.cert_pem.empty();
  if (settings.cert_pem.empty() != settings.key_pem.empty()) {
    return absl::InvalidArgumentError("a client certificate and its key must be given together");
  }
  // gRPC would end the process over such a header.
  if (!std::ranges::all_of(settings.token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError("the token must be one word of ASCII characters");
  }
  if (!settings.token.empty() && !settings.tls && !settings.allow_plaintext_token &&
      !wire::IsLoopback(settings.address)) {
    return absl::FailedPreconditionError(
        absl::StrCat("the token would go to ", settings.address,
                     " in clear text: use TLS, or allow a plaintext token"));
  }
  return Client(std::make_shared<Channel>(settings));
}

absl::StatusOr<v1::Job> Client::Wait(const std::string& id, const Control& control) const {
  v1::WatchJobResponse response;
  const absl::Status status = channel_->Retry(control, [&](Attempt& attempt) {
    const auto stream = attempt.stub.WatchJob(&attempt.context, About<v1::WatchJobRequest>(id));
    while (stream->Read(&response)) {
      attempt.progressed = true;
      NotifyOfState(control, response.job());
    }
    return FromGrpc(stream->Finish());
  });
  if (!status.ok()) return status;
  const v1::Job& job = response.job();
  if (!job.has_summary()) return job;
  if (absl::Status knew = CheckSolverKnew(job.header(), job.summary()); !knew.ok()) return knew;
  return job;
}

absl::Status Client::Download(const std::string& id, v1::Component component, const Sink& sink,
                              const Control& control) const {
  auto request = About<v1::DownloadJobRequest>(id);
  request.set_component(component);
  Receiver receiver(sink, control);
  const absl::Status status = channel_->Retry(control, [&](Attempt& attempt) {
    request.set_offset(receiver.offset());
    const auto stream = attempt.stub.DownloadJob(&attempt.context, request);
    for (v1::DownloadJobResponse response; stream->Read(&response);) {
      absl::Status taken;
      if (response.has_chunk()) taken = receiver.Add(response.chunk());
      if (response.has_result() && !receiver.is_open()) taken = receiver.Open(response.result());
      if (!taken.ok()) return taken;
      attempt.progressed = receiver.offset() > request.offset();
    }
    return FromGrpc(stream->Finish());
  });
  return status.ok() ? receiver.Close() : status;
}

absl::StatusOr<v1::GetJobResponse> Client::Get(const std::string& id,
                                               const Control& control) const {
  return channel_->Unary(&Stub::GetJob, About<v1::GetJobRequest>(id), control);
}

absl::StatusOr<std::vector<v1::Job>> Client::List(const Control& control) const {
  std::vector<v1::Job> jobs;
  v1::ListJobsRequest request;
  do {
    const auto page = channel_->Unary(&Stub::ListJobs, request, control);
    if (!page.ok()) return page.status();
    jobs.insert(jobs.end(), page->jobs().begin(), page->jobs().end());
    request.set_page_token(page->next_page_token());
  } while (!request.page_token().empty());
  return jobs;
}

absl::StatusOr<v1::Job> Client::Cancel(const std::string& id, const Control& control) const {
  const auto response = channel_->Unary(&Stub::CancelJob, About<v1::CancelJobRequest>(id), control);
  if (!response.ok()) return response.status();
  return response->job();
}

absl::Status Client::Delete(const std::string& id, const Control& control) const {
  return channel_->Unary(&Stub::DeleteJob, About<v1::DeleteJobRequest>(id), control).status();
}

absl::StatusOr<v1::GetServerInfoResponse> Client::ServerInfo(const Control& control) const {
  return channel_->Unary(&Stub::GetServerInfo, v1::GetServerInfoRequest(), control);
}

}  // namespace frhd::client
