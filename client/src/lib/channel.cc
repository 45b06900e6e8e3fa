#include "lib/channel.h"

#include <grpcpp/create_channel.h>

#include <algorithm>
#include <condition_variable>
#include <random>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "frhd/wire.h"

namespace frhd::client {
namespace {

// gRPC reports a connection that broke in several ways, and the server ends a stream that stalled.
bool IsPassing(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsCancelled(status) || absl::IsUnknown(status) ||
         absl::IsDeadlineExceeded(status);
}

void Pause(Seconds time, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, time, [] { return false; });
}

}  // namespace

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

std::string RandomName() {
  std::random_device device("/dev/urandom");
  std::string name;
  while (name.size() < 32) absl::StrAppend(&name, absl::Hex(device(), absl::kZeroPad8));
  return name;
}

Channel::Channel(Connection connection) : connection_(std::move(connection)) { Reconnect(); }

// A new channel, as gRPC lets one that has failed lie for seconds before it tries again.
void Channel::Reconnect() {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);  // Ours resume, and keep no copy of what was sent.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, wire::kKeepaliveMilliseconds);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, wire::kKeepaliveMilliseconds);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // gRPC would else widen its window, and fill memory, while a slow disk holds up a download.
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  arguments.SetInt(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 16 << 20);
  // A proxy from the environment would take the call, and its token, off this machine.
  if (wire::IsLoopback(connection_.address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  const auto credentials =
      connection_.tls
          ? grpc::SslCredentials({connection_.ca_pem, connection_.key_pem, connection_.cert_pem})
          : grpc::InsecureChannelCredentials();
  auto channel = grpc::CreateCustomChannel(connection_.address, credentials, arguments);
  const Lock lock(mutex_);
  channel_.swap(channel);
}

absl::Status Channel::Try(const Control& control, const std::function<absl::Status(Attempt&)>& call,
                          bool& progressed) {
  const std::shared_ptr<grpc::Channel> channel = [&] {
    const Lock lock(mutex_);
    return channel_;
  }();
  Stub stub(channel);
  grpc::ClientContext context;
  if (!connection_.token.empty())
    context.AddMetadata("authorization", "Bearer " + connection_.token);
  const std::stop_callback cancel(control.stop, [&] { context.TryCancel(); });
  Attempt attempt{stub, context};
  absl::Status status = call(attempt);
  progressed = attempt.progressed;
  // So a proxy such as nginx says that it lost the server, or tired of waiting for it.
  if (absl::IsInternal(status) && absl::StrContains(status.message(), "RST_STREAM")) {
    status =
        absl::UnavailableError(absl::StrCat("the call was reset on its way: ", status.message()));
  }

  const bool connected = channel->GetState(false) == GRPC_CHANNEL_READY;
  if (connected || progressed || status.ok()) answered_ = true;
  if (connected || !IsPassing(status)) return status;
  Reconnect();
  // gRPC's own words run to several clauses, of which the last is the cause.
  const absl::string_view message = status.message();
  const size_t last = message.rfind(": ");
  const absl::string_view cause = last == message.npos ? message : message.substr(last + 2);
  if (answered_) {
    return absl::UnavailableError(
        absl::StrCat("lost the server at ", connection_.address, ": ", cause));
  }
  const char* hint = connection_.tls ? " (does it use TLS, and are the certificates right?)"
                                     : " (does it want TLS?)";
  return absl::UnavailableError(absl::StrCat("cannot reach a server at ", connection_.address, ": ",
                                             cause, cause == "Connection refused" ? "" : hint));
}

absl::Status Channel::Retry(const Control& control,
                            const std::function<absl::Status(Attempt&)>& call) {
  constexpr Seconds kFirstPause(0.05), kLongestPause(3);
  std::minstd_rand random(std::random_device{}());
  std::optional<std::chrono::steady_clock::time_point> failing_since;
  for (Seconds pause = kFirstPause; !control.stop.stop_requested();) {
    bool progressed = false;
    absl::Status status = Try(control, call, progressed);
    if (!IsPassing(status)) return status;
    if (control.stop.stop_requested()) break;

    const auto now = std::chrono::steady_clock::now();
    if (progressed || !failing_since) {
      failing_since = now;
      pause = kFirstPause;
    }
    const Seconds left =
        (answered_ ? connection_.retry_for : connection_.connect_for) - (now - *failing_since);
    if (left <= Seconds(0)) return status;
    if (control.on_event) control.on_event({.kind = Event::kRetrying, .cause = status});
    // The jitter keeps many clients from coming back all at once.
    Pause(std::min(left, pause * std::uniform_real_distribution(0.5, 1.0)(random)), control.stop);
    pause = std::min(kLongestPause, pause * 2);
  }
  return absl::CancelledError("the call was cancelled");
}

}  // namespace frhd::client
