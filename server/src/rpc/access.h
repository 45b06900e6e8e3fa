#pragma once

#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_context.h>

#include <map>
#include <memory>
#include <string>

#include "config.h"
#include "guarded.h"

namespace frhd::server {

// Who may call, and under which name. Thread-safe.
class Access {
 public:
  explicit Access(const Config& config);

  std::shared_ptr<grpc::ServerCredentials> Credentials() const;
  // Reads the file of tokens again. If it throws, the old ones stay.
  void ReloadTokens();
  // The name of the caller's token, or else of its certificate. Empty if the server asks for
  // neither. Throws a refusal.
  std::string Identify(const grpc::ServerContext& context) const;

 private:
  const Config& config_;
  mutable Mutex mutex_;
  // By the token's SHA-256, so that the time of a look-up tells nothing about a token.
  std::map<std::string, std::string> callers_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace frhd::server
