#pragma once

#include <sys/types.h>

#include <filesystem>
#include <memory>

#include "absl/status/statusor.h"
#include "frhd/client.h"

namespace frhd::client {

// A frhd-server for this process alone. It listens on a Unix socket that has no file, wants a token
// that only this process knows, and stores nothing. It dies with this object, or with the thread
// that started it, however that ends.
//
// Of the FRHD_* variables it obeys those that limit its threads, memory and cubes.
class PrivateServer {
 public:
  // By default the program is the frhd-server beside this one, or else the one on the PATH.
  static absl::StatusOr<std::unique_ptr<PrivateServer>> Start(std::filesystem::path program = {});

  PrivateServer(const PrivateServer&) = delete;
  PrivateServer& operator=(const PrivateServer&) = delete;
  ~PrivateServer();

  const Connection& connection() const { return connection_; }

 private:
  PrivateServer() = default;

  Connection connection_;
  pid_t process_ = -1;
};

}  // namespace frhd::client
