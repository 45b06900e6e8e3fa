#include "rpc/access.h"

#include <fmt/core.h>
#include <grpc/grpc_security_constants.h>
#include <openssl/sha.h>

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/error.h"
#include "base/file.h"

namespace frhd::server {
namespace {

constexpr size_t kShortestToken = 16;

std::string Digest(absl::string_view token) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(),
         reinterpret_cast<unsigned char*>(digest.data()));
  return digest;
}

// An error names the line, and never quotes it.
std::map<std::string, std::string> ReadTokens(const std::filesystem::path& path) {
  const std::string text = ReadText(path);
  std::map<std::string, std::string> callers;
  int number = 0;
  for (const absl::string_view line :
       absl::StrSplit(absl::StripPrefix(text, "\xEF\xBB\xBF"), '\n')) {
    ++number;
    const std::vector<std::string> words =
        absl::StrSplit(line, absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
    if (words.empty() || words[0].starts_with('#')) continue;
    const auto require = [&](bool holds, std::string_view rule) {
      if (!holds) throw std::runtime_error(fmt::format("{}:{}: {}", path.string(), number, rule));
    };
    require(words.size() == 2, "a line must be a caller's name, a space, and a token");
    require(words[1].size() >= kShortestToken && std::ranges::all_of(words[1], absl::ascii_isgraph),
            fmt::format("a token must have at least {} characters, all ASCII", kShortestToken));
    require(callers.emplace(Digest(words[1]), words[0]).second, "this token is listed twice");
  }
  if (callers.empty()) throw std::runtime_error(path.string() + " has no tokens");
  return callers;
}

// gRPC does not say which file it dislikes.
std::string ReadPem(const std::filesystem::path& path, const std::string& kind) {
  std::string text = ReadText(path);
  if (!absl::StrContains(text, kind + "-----")) {
    throw std::runtime_error(
        fmt::format("{} has no {} in PEM form", path.string(), absl::AsciiStrToLower(kind)));
  }
  return text;
}

std::string CertificateName(const grpc::ServerContext& context) {
  const auto peer = context.auth_context();
  // Not the common name alone, which two departments may each give to a caller of their own.
  for (const char* property : {GRPC_X509_SUBJECT_PROPERTY_NAME, GRPC_X509_SAN_PROPERTY_NAME}) {
    for (const grpc::string_ref& name : peer->FindPropertyValues(property)) {
      if (!name.empty()) return {name.begin(), name.end()};
    }
  }
  throw Error(kUnauthenticated, "the client's certificate names nobody");
}

}  // namespace

Access::Access(const Config& config) : config_(config) { ReloadTokens(); }

std::shared_ptr<grpc::ServerCredentials> Access::Credentials() const {
  if (config_.tls_cert.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back(
      {ReadPem(config_.tls_key, "PRIVATE KEY"), ReadPem(config_.tls_cert, "CERTIFICATE")});
  if (!config_.tls_client_ca.empty()) {
    options.pem_root_certs = ReadPem(config_.tls_client_ca, "CERTIFICATE");
    options.client_certificate_request = GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY;
  }
  return grpc::SslServerCredentials(options);
}

void Access::ReloadTokens() {
  if (config_.auth_tokens.empty()) return;
  std::map<std::string, std::string> callers = ReadTokens(config_.auth_tokens);
  const Lock lock(mutex_);
  callers_.swap(callers);
}

std::string Access::Identify(const grpc::ServerContext& context) const {
  if (config_.auth_tokens.empty()) {
    return config_.tls_client_ca.empty() ? "" : CertificateName(context);
  }
  const auto found = context.client_metadata().find("authorization");
  if (found == context.client_metadata().end()) {
    throw Error(kUnauthenticated, "this server needs a token, as \"authorization: Bearer TOKEN\"");
  }
  constexpr absl::string_view kScheme = "Bearer ";
  const absl::string_view value(found->second.data(), found->second.size());
  if (absl::StartsWithIgnoreCase(value, kScheme)) {
    const std::string digest = Digest(absl::StripAsciiWhitespace(value.substr(kScheme.size())));
    const Lock lock(mutex_);
    if (const auto caller = callers_.find(digest); caller != callers_.end()) return caller->second;
  }
  throw Error(kUnauthenticated, "the bearer token is not valid");
}

}  // namespace frhd::server
