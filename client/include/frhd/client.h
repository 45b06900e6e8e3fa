// A client of the FRHD service. Samples stream through callbacks, so no cube need fit in memory.
//
//   absl::StatusOr<frhd::client::Client> client = frhd::client::Client::Connect({"host:50051"});
//   std::vector<std::byte> restored;
//   absl::StatusOr<frhd::v1::Summary> summary =
//       client->Denoise(header, frhd::client::ReadFrom(noisy), frhd::client::WriteTo(restored));
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "frhd/v1/denoiser.pb.h"

namespace frhd::client {

using Seconds = std::chrono::duration<double>;

struct Connection {
  std::string address = "127.0.0.1:50051";  // Any gRPC target, such as "unix:/run/frhd.sock".

  // Setting any of the three PEM texts turns TLS on too. Without an authority, the system's serve.
  bool tls = false;
  std::string ca_pem;
  std::string cert_pem;
  std::string key_pem;

  std::string token;
  // Without this, a token goes beyond loopback only under TLS.
  bool allow_plaintext_token = false;

  // How long a call is retried, with back-off, while the server is busy or away. The time starts
  // again whenever a job gets further.
  Seconds retry_for{60};
  // The same, until the server has first answered. It is short, as the address may be mistyped.
  Seconds connect_for{3};
};

// Fills `bytes` with the input's samples from `offset` on. A retry asks for some of them again.
// If the header has a noise reference, its samples follow the cube's: see WithReference.
using Source = std::function<absl::Status(uint64_t offset, std::span<std::byte> bytes)>;

// Takes results. They are whole and checked only once the call has succeeded.
struct Sink {
  // Opens a result. If a retry opens a component again, what came of it before is void.
  std::function<absl::Status(const v1::ResultHeader&)> open;
  // Takes the next bytes of the result that was last opened.
  std::function<absl::Status(std::span<const std::byte>)> write;
};

// For cubes in memory, which must outlive the call. WriteTo keeps only the restored cube.
Source ReadFrom(std::span<const std::byte> samples);
Sink WriteTo(std::vector<std::byte>& samples);

// The source for a header that has a `noise_reference`. Both parts count their offsets from 0.
// A server that is too old to take a reference fails the call with kFailedPrecondition.
Source WithReference(const v1::Header& header, Source cube, Source reference);
// Likewise for a header that has a `variance`. `before` gives the cube and any noise reference.
Source WithVariance(const v1::Header& header, Source before, Source variance);

struct Event {
  enum Kind { kUploading, kQueued, kSolving, kDownloading, kRetrying };

  Kind kind = kUploading;
  double fraction = 0;    // Of the upload, solve or download.
  uint32_t position = 0;  // kQueued: 1 if the job is next.
  v1::Progress progress;  // kSolving.
  absl::Status cause;     // kRetrying.
};

struct Control {
  std::stop_token stop;  // Ends the call with kCancelled. A submitted job goes on.
  std::function<void(const Event&)> on_event;
};

class Channel;

// Thread-safe, and cheap to copy. Callbacks run on the calling thread, and may throw.
// Errors have the codes that denoiser.proto lists. If a server is too old for a header's `keep`,
// `impulses` or repairs, Denoise, Submit or Wait fails with kFailedPrecondition.
class Client {
 public:
  // Checks the settings. The server is first reached by a call.
  static absl::StatusOr<Client> Connect(const Connection& connection);

  // Denoises a cube within one call.
  absl::StatusOr<v1::Summary> Denoise(const v1::Header& header, const Source& source,
                                      const Sink& sink, const Control& control = {}) const;

  // Creates a job and uploads its samples. The job is safe on the server's disk when this returns.
  // With a request id of the caller's own, a later Submit resumes one that failed. Without, a job
  // that could not be uploaded is deleted.
  absl::StatusOr<v1::Job> Submit(v1::CreateJobRequest request, const Source& source,
                                 const Control& control = {}) const;
  // Returns the job once it is in a final state, whichever that is.
  absl::StatusOr<v1::Job> Wait(const std::string& id, const Control& control = {}) const;
  absl::Status Download(const std::string& id, v1::Component component, const Sink& sink,
                        const Control& control = {}) const;

  absl::StatusOr<v1::GetJobResponse> Get(const std::string& id, const Control& control = {}) const;
  // All pages, newest first.
  absl::StatusOr<std::vector<v1::Job>> List(const Control& control = {}) const;
  absl::StatusOr<v1::Job> Cancel(const std::string& id, const Control& control = {}) const;
  absl::Status Delete(const std::string& id, const Control& control = {}) const;
  absl::StatusOr<v1::GetServerInfoResponse> ServerInfo(const Control& control = {}) const;

 private:
  explicit Client(std::shared_ptr<Channel> channel) : channel_(std::move(channel)) {}

  std::shared_ptr<Channel> channel_;
};

}  // namespace frhd::client
