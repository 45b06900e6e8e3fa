#include "frhd/client.h"
#include "frhd/wire.h"
#include "lib/channel.h"
#include "lib/transfer.h"

namespace frhd::client {
namespace {

absl::Status OnResponse(const v1::DenoiseResponse& response, const Control& control,
                        Receiver& receiver, std::optional<v1::Summary>& summary) {
  switch (response.event_case()) {
    case v1::DenoiseResponse::kQueued:
      Notify(control, {.kind = Event::kQueued, .position = response.queued().position()});
      break;
    case v1::DenoiseResponse::kProgress:
      Notify(control, {.kind = Event::kSolving,
                       .fraction = response.progress().fraction(),
                       .progress = response.progress()});
      break;
    case v1::DenoiseResponse::kResult:
      if (receiver.is_open() && !receiver.Close().ok()) return receiver.Close();
      return receiver.Open(response.result());
    case v1::DenoiseResponse::kChunk:
      return receiver.Add(response.chunk());
    case v1::DenoiseResponse::kSummary:
      summary = response.summary();
      return receiver.Close();
    default:
      break;
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<v1::Summary> Client::Denoise(const v1::Header& header, const Source& source,
                                            const Sink& sink, const Control& control) const {
  if (absl::Status known = CheckServerKnows(*this, header, control); !known.ok()) return known;
  std::optional<v1::Summary> summary;
  const absl::Status status = channel_->Retry(control, [&](Attempt& attempt) {
    const auto stream = attempt.stub.Denoise(&attempt.context);
    v1::DenoiseRequest request;
    v1::DenoiseResponse response;
    *request.mutable_header() = header;
    // No sample is read before the server has accepted the header.
    if (stream->Write(request) && stream->Read(&response)) {
      channel_->NoteAnswer();
      absl::Status awaited = CheckReferenceIsAwaited(header, response.accepted().size_bytes());
      if (!awaited.ok()) return awaited;
      Sender sender(source, wire::InputBytes(header), control);
      absl::Status sent =
          sender.Send(0, *request.mutable_chunk(), [&] { return stream->Write(request); });
      if (!sent.ok()) return sent;
      stream->WritesDone();
    }
    Receiver receiver(sink, control);
    while (stream->Read(&response)) {
      absl::Status taken = OnResponse(response, control, receiver, summary);
      if (!taken.ok()) return taken;
    }
    return FromGrpc(stream->Finish());
  });
  if (!status.ok()) return status;
  if (!summary) return absl::InternalError("the server sent no summary");
  if (absl::Status knew = CheckSolverKnew(header, *summary); !knew.ok()) return knew;
  return *summary;
}

}  // namespace frhd::client
