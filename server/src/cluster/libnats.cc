#include "cluster/libnats.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "base/error.h"
#include "base/file.h"

namespace frhd::server {
namespace {

// libnats keeps the details of a thread's last error, after the place in its source.
std::string Cause(natsStatus status) {
  natsStatus last = NATS_OK;
  const char* details = nats_GetLastError(&last);
  const std::string_view text = details != nullptr && last == status ? details : "";
  const size_t place = text.find("): ");
  return place == std::string_view::npos ? natsStatus_GetText(status)
                                         : std::string(text.substr(place + 3));
}

void RequireSetting(natsStatus status, std::string_view flag) {
  if (status == NATS_OK) return;
  throw Error(absl::StatusCode::kFailedPrecondition,
              fmt::format("cannot use {}: {}", flag, Cause(status)));
}

void SetCredentials(natsOptions* options, const std::filesystem::path& path) {
  const std::string text(absl::StripAsciiWhitespace(ReadText(path)));
  const size_t colon = text.find(':');
  RequireSetting(text.find("NATS USER JWT") != std::string::npos
                     ? natsOptions_SetUserCredentialsFromFiles(options, path.c_str(), nullptr)
                 : colon == std::string::npos
                     ? natsOptions_SetToken(options, text.c_str())
                     : natsOptions_SetUserInfo(options, text.substr(0, colon).c_str(),
                                               text.substr(colon + 1).c_str()),
                 "--nats-credentials");
}

void SetTls(natsOptions* options, const Config& config) {
  for (const std::string& url : config.nats) {  // libnats takes no notice of the scheme.
    const std::string lower = absl::AsciiStrToLower(absl::StripAsciiWhitespace(url));
    if (lower.starts_with("tls://")) RequireSetting(natsOptions_SetSecure(options, true), "--nats");
  }
  if (!config.nats_ca.empty()) {
    RequireSetting(natsOptions_LoadCATrustedCertificates(options, config.nats_ca.c_str()),
                   "--nats-ca");
    natsOptions_SetSecure(options, true);
  }
  if (!config.nats_cert.empty()) {
    RequireSetting(natsOptions_LoadCertificatesChain(options, config.nats_cert.c_str(),
                                                     config.nats_key.c_str()),
                   "--nats-cert and --nats-key");
    natsOptions_SetSecure(options, true);
  }
}

}  // namespace

void RequireNats(natsStatus status, std::string_view action) {
  if (status == NATS_OK) return;
  for (const natsStatus lasting : {NATS_MAX_PAYLOAD, NATS_INVALID_ARG, NATS_INVALID_SUBJECT}) {
    if (status != lasting) continue;
    throw Error(absl::StatusCode::kFailedPrecondition,
                fmt::format("NATS refuses to {}: {}", action, Cause(status)));
  }
  throw Error(kNatsAway, fmt::format("NATS is away: cannot {}: {}", action, Cause(status)));
}

void ConnectToNats(const Config& config, NatsConnection& connection) {
  Owned<natsOptions, natsOptions_Destroy> owned;
  RequireNats(natsOptions_Create(owned.out()), "connect");
  natsOptions* options = owned.get();
  std::vector<const char*> urls;
  urls.reserve(config.nats.size());
  for (const std::string& url : config.nats) urls.push_back(url.c_str());
  RequireSetting(natsOptions_SetServers(options, urls.data(), int(urls.size())), "--nats");
  if (!config.nats_credentials.empty()) SetCredentials(options, config.nats_credentials);
  SetTls(options, config);
  natsOptions_SetName(options, "frhd-server");
  natsOptions_SetTimeout(options, kNatsWaitMilliseconds / 2);
  natsOptions_SetSendAsap(options, true);
  natsOptions_SetWriteDeadline(options, kNatsWaitMilliseconds);
  // A frozen node is left within three seconds, well before any lease runs out.
  natsOptions_SetPingInterval(options, 1000);
  natsOptions_SetMaxPingsOut(options, 2);
  natsOptions_SetMaxReconnect(options, -1);
  natsOptions_SetReconnectWait(options, 250);
  natsOptions_SetFailRequestsOnDisconnect(options, true);
  natsOptions_SetErrorHandler(
      options,
      [](natsConnection*, natsSubscription*, natsStatus status, void*) {
        spdlog::warn("NATS reports: {}", natsStatus_GetText(status));
      },
      nullptr);

  const natsStatus status = natsConnection_Connect(connection.out(), options);
  for (const natsStatus lasting :
       {NATS_CONNECTION_AUTH_FAILED, NATS_SSL_ERROR, NATS_INVALID_ARG,
        NATS_SECURE_CONNECTION_WANTED, NATS_SECURE_CONNECTION_REQUIRED}) {
    if (status == lasting) RequireSetting(status, "--nats");
  }
  RequireNats(status, "connect");
}

}  // namespace frhd::server
