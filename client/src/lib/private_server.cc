#include "frhd/private_server.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <string_view>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "lib/channel.h"

namespace frhd::client {
namespace {

std::filesystem::path DefaultProgram() {
  std::error_code error;
  const auto beside = std::filesystem::read_symlink("/proc/self/exe", error).parent_path();
  return exists(beside / "frhd-server", error) ? beside / "frhd-server" : "frhd-server";
}

// Ours, but for what is meant for a shared server.
std::vector<std::string> ServerEnvironment() {
  constexpr std::array kObeyed{
      "FRHD_THREADS=", "FRHD_MEMORY_LIMIT=", "FRHD_CPU_PATH=", "FRHD_MAX_"};
  std::vector<std::string> variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const auto starts = [&](const char* text) {
      return std::string_view(*entry).starts_with(text);
    };
    if (!starts("FRHD_") || std::ranges::any_of(kObeyed, starts)) variables.emplace_back(*entry);
  }
  variables.emplace_back("GOMP_SPINCOUNT=2000");  // Saves it the restart in which it sets this.
  return variables;
}

std::vector<char*> Pointers(std::vector<std::string>& strings) {
  std::vector<char*> pointers(strings.size() + 1, nullptr);
  std::ranges::transform(strings, pointers.begin(), [](std::string& text) { return text.data(); });
  return pointers;
}

// `output` becomes its standard output.
pid_t Spawn(std::vector<std::string> arguments, int output, int inherited) {
  std::vector<std::string> variables = ServerEnvironment();
  const std::vector<char*> argv = Pointers(arguments), envp = Pointers(variables);
  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child != 0) return child;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  setpgid(0, 0);  // Ctrl-C is for the client, which then cancels in good order.
  if (getppid() == parent && dup2(output, STDOUT_FILENO) >= 0 &&
      fcntl(inherited, F_SETFD, 0) == 0) {
    execvpe(argv[0], argv.data(), envp.data());
  }
  _exit(1);
}

// The server prints a line once it listens.
bool AwaitLine(int input) {
  for (char letter = 0; letter != '\n';) {
    const ssize_t count = read(input, &letter, 1);
    if (count == 0 || (count < 0 && errno != EINTR)) return false;
  }
  return true;
}

}  // namespace

absl::StatusOr<std::unique_ptr<PrivateServer>> PrivateServer::Start(std::filesystem::path program) {
  if (program.empty()) program = DefaultProgram();
  std::unique_ptr<PrivateServer> server(new PrivateServer);
  Connection& connection = server->connection_ = {.address = "unix-abstract:frhd-" + RandomName(),
                                                  .token = RandomName(),
                                                  .retry_for = Seconds(0),
                                                  .connect_for = Seconds(0)};
  const std::string line = "private " + connection.token;
  const int tokens = memfd_create("tokens", MFD_CLOEXEC);
  std::array<int, 2> ready{-1, -1};
  const absl::Cleanup close_all = [&] {
    for (const int descriptor : {tokens, ready[0], ready[1]}) close(descriptor);
  };
  if (write(tokens, line.data(), line.size()) == std::ssize(line) &&
      pipe2(ready.data(), O_CLOEXEC) == 0) {
    server->process_ = Spawn({program, "--listen", connection.address, "--metrics-listen", "off",
                              "--auth-tokens", absl::StrCat("/proc/self/fd/", tokens),
                              "--caller-share", "1", "--ephemeral", "--log-level", "error"},
                             ready[1], tokens);
  }
  if (server->process_ < 0) {
    return absl::InternalError("cannot start a process: " + std::generic_category().message(errno));
  }
  close(std::exchange(ready[1], -1));
  if (AwaitLine(ready[0])) return server;
  int status = 0;
  waitpid(std::exchange(server->process_, -1), &status, 0);
  const bool wrong_setting = WIFEXITED(status) && WEXITSTATUS(status) == 2;
  return absl::FailedPreconditionError(
      absl::StrCat("cannot start ", program.string(), " as a private server: ",
                   wrong_setting ? "the FRHD_* variable of that setting is wrong"
                                 : "install it, or name a server"));
}

PrivateServer::~PrivateServer() {
  if (process_ < 0) return;
  kill(process_, SIGKILL);  // It has nothing to save.
  waitpid(process_, nullptr, 0);
}

}  // namespace frhd::client
