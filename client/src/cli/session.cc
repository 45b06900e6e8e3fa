#include "cli/session.h"

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <system_error>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "cli/interrupt.h"

namespace frhd::cli {
namespace {

// Through a stream, as a secret may come from a pipe.
std::string ReadCredential(const std::string& path) {
  if (path.empty()) return "";
  std::ifstream file(path);
  if (!file) throw std::system_error(errno, std::generic_category(), path);
  std::ostringstream text;
  if (!(text << file.rdbuf())) throw std::runtime_error(path + ": the file is empty");
  return text.str();
}

// There is no flag for the token itself, as other users can see a command line.
std::string Token(const ServerFlags& flags) {
  const char* variable = std::getenv("FRHD_TOKEN");
  const std::string text =
      flags.token_file.empty() && variable != nullptr ? variable : ReadCredential(flags.token_file);
  return std::string(absl::StripAsciiWhitespace(absl::StripPrefix(text, "\xEF\xBB\xBF")));
}

}  // namespace

client::Client Connect(const ServerFlags& flags) {
  CatchInterrupts();
  client::Connection connection{.tls = flags.tls,
                                .ca_pem = ReadCredential(flags.ca_cert),
                                .cert_pem = ReadCredential(flags.client_cert),
                                .key_pem = ReadCredential(flags.client_key),
                                .token = Token(flags),
                                .allow_plaintext_token = flags.allow_plaintext_token};
  if (!flags.address.empty()) connection.address = flags.address;
  if (flags.retry_for)
    connection.retry_for = connection.connect_for = client::Seconds(*flags.retry_for);
  const absl::StatusOr<client::Client> client = client::Client::Connect(connection);
  if (absl::IsFailedPrecondition(client.status())) {
    throw std::runtime_error(std::string(client.status().message()) +
                             " (--tls, --allow-plaintext-token)");
  }
  return Checked(client);
}

Session::Session(const ServerFlags& flags)
    : private_server_(flags.address.empty() ? Checked(client::PrivateServer::Start()) : nullptr),
      client_(private_server_ ? Checked(client::Client::Connect(private_server_->connection()))
                              : Connect(flags)) {
  CatchInterrupts();
}

v1::Job AwaitSuccess(const client::Client& client, const std::string& id,
                     const client::Control& control) {
  v1::Job job = Checked(client.Wait(id, control));
  if (job.state() == v1::JOB_STATE_SUCCEEDED) return job;
  throw std::runtime_error("job " + id + " did not succeed: " + job.error().message());
}

void Check(const absl::Status& status, const std::string& subject) {
  if (status.ok()) return;
  const char* hint = absl::IsUnauthenticated(status) ? " (--token-file, FRHD_TOKEN)" : "";
  throw std::runtime_error((subject.empty() ? "" : subject + ": ") + std::string(status.message()) +
                           hint);
}

}  // namespace frhd::cli
