#include <fmt/core.h>
#include <grpc/support/log.h>
#include <malloc.h>

#include <CLI/CLI.hpp>
#include <cstdlib>

#include "cli/commands.h"
#include "cli/interrupt.h"
#include "cli/progress.h"

namespace frhd::cli {
namespace {

bool HasCommand(CLI::App& app, const std::string& name) {
  return !app.get_subcommands([&](CLI::App* command) { return command->check_name(name); }).empty();
}

int RunCommand(int argc, char** argv) {
  CLI::App app("Denoises hyperspectral cubes. Start with: frhd denoise IN OUT", "frhd");
  app.set_version_flag("--version", "frhd " FRHD_VERSION);
  app.require_subcommand(0, 1);
  AddDenoise(app);
  AddSubmitAndFetch(app);
  AddJobCommands(app);
  AddInfo(app);
  AddSimulate(app);
  AddCompare(app);
  try {
    if (argc > 1 && argv[1][0] != '-' && !HasCommand(app, argv[1])) {
      if (argv[1] == std::string_view("help")) throw CLI::CallForHelp();
      throw CLI::ValidationError(argv[1], "there is no such command");
    }
    app.parse(argc, argv);
    if (app.get_subcommands().empty()) {
      fmt::print(stderr, "{}", app.help());
      return 2;
    }
    if (std::fflush(stdout) != 0) throw std::runtime_error("cannot write to standard output");
    return 0;
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error);
    Say(fmt::format("{} (see --help)", error.what()));
    return 2;
  } catch (const std::exception& exception) {
    Say(Interruption().stop_requested() ? "interrupted" : exception.what());
    return 1;
  }
}

}  // namespace
}  // namespace frhd::cli

int main(int argc, char** argv) {
  // Whatever gRPC would log also comes back as a status.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
  // Chunks then reuse their memory instead of faulting in new pages.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 16 << 20);
  const int status = frhd::cli::RunCommand(argc, argv);
  if (status == 0) return status;
  frhd::cli::DieIfInterrupted();
  // After a write that failed, HDF5 would crash in its exit handler.
  std::fflush(nullptr);
  std::_Exit(status);
}
