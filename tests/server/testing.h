// Real backends for tests: the embedded one, and a cluster on a nats-server of its own.
#pragma once

#include <gmock/gmock.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <memory>
#include <optional>
#include <thread>

#include "base/file.h"
#include "base/id.h"
#include "jobs/backend.h"

namespace frhd::server {

// Fails the test if the condition does not come true within a minute.
inline void WaitUntil(const std::function<bool()>& condition) {
  const auto deadline = Clock::now() + std::chrono::minutes(1);
  while (!condition()) {
    if (Clock::now() > deadline) throw std::runtime_error("gave up waiting");
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

struct TemporaryFolder {
  TemporaryFolder() { create_directory(path); }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder() { remove_all(path); }

  const std::filesystem::path path = std::filesystem::temp_directory_path() / UnguessableId();
};

class NatsProcess {
 public:
  explicit NatsProcess(const std::filesystem::path& folder) : process_(fork()) {
    if (process_ == 0) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      for (const char* program : {"nats-server", "/usr/sbin/nats-server"}) {
        execlp(program, program, "-js", "-a", "127.0.0.1", "-p", "-1", "-sd", folder.c_str(),
               "--ports_file_dir", folder.c_str(), "-l", "/dev/null", nullptr);
      }
      _exit(1);
    }
    const auto ports = folder / ("nats-server_" + std::to_string(process_) + ".ports");
    WaitUntil([&] { return exists(ports) && file_size(ports) > 0; });
    const std::string text = ReadText(ports);
    const size_t start = text.find("nats://");
    url = text.substr(start, text.find('"', start) - start);
  }
  NatsProcess(const NatsProcess&) = delete;
  NatsProcess& operator=(const NatsProcess&) = delete;
  ~NatsProcess() {
    kill(process_, SIGKILL);
    waitpid(process_, nullptr, 0);
  }

  std::string url;

 private:
  pid_t process_;
};

class OnEveryBackend : public testing::TestWithParam<std::string> {
 protected:
  OnEveryBackend() {
    config.state_dir = folder_.path / "state";
    if (GetParam() == "cluster") config.nats = {nats_.emplace(folder_.path).url};
  }

  // Opens the backend, or opens it anew as a restart would.
  Backend& Open() {
    replica_.reset();
    backend_.reset();
    backend_ = std::make_unique<Backend>(config);
    return *backend_;
  }
  // What another caller sees: in a cluster, through another replica.
  Backend& Elsewhere() {
    if (!config.clustered()) return *backend_;
    if (!replica_) replica_ = std::make_unique<Backend>(config);
    return *replica_;
  }

  Config config;

 private:
  TemporaryFolder folder_;
  std::optional<NatsProcess> nats_;
  std::unique_ptr<Backend> backend_;
  std::unique_ptr<Backend> replica_;
};

// NOLINTBEGIN(bugprone-macro-parentheses): the name of a type cannot have them.
#define FRHD_ON_EVERY_BACKEND(Suite)                                               \
  using Suite = OnEveryBackend;                                                    \
  INSTANTIATE_TEST_SUITE_P(Backend, Suite, testing::Values("embedded", "cluster"), \
                           [](const auto& form) { return form.param; })
// NOLINTEND(bugprone-macro-parentheses)

// Runs action(0) to action(count - 1) at once.
inline void Race(int count, const std::function<void(int)>& action) {
  std::vector<std::jthread> threads;
  threads.reserve(count);
  for (int index = 0; index < count; ++index) threads.emplace_back(action, index);
}

}  // namespace frhd::server
