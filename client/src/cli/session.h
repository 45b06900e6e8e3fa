#pragma once

#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

#include "frhd/client.h"
#include "frhd/private_server.h"

namespace frhd::cli {

struct ServerFlags {
  std::string address;
  bool tls = false;
  std::string ca_cert;  // These four are paths.
  std::string client_cert;
  std::string client_key;
  std::string token_file;
  bool allow_plaintext_token = false;
  std::optional<double> retry_for;
};

// A client of the server that the flags name, or else of the one at the default address.
client::Client Connect(const ServerFlags& flags);

// The same, but where none is named, of a private server.
class Session {
 public:
  explicit Session(const ServerFlags& flags);

  const client::Client& client() const { return client_; }

 private:
  std::unique_ptr<client::PrivateServer> private_server_;
  client::Client client_;
};

// Throws the status's message, after `subject` if there is one.
void Check(const absl::Status& status, const std::string& subject = "");

// Waits for a job, and throws unless it succeeds.
v1::Job AwaitSuccess(const client::Client& client, const std::string& id,
                     const client::Control& control);

template <typename T>
T Checked(absl::StatusOr<T> result, const std::string& subject = "") {
  Check(result.status(), subject);
  return *std::move(result);
}

}  // namespace frhd::cli
