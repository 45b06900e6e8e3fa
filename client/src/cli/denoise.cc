#include <CLI/CLI.hpp>

#include "cli/batch.h"
#include "cli/flags.h"
#include "cli/interrupt.h"
#include "cli/keep_file.h"
#include "cli/progress.h"
#include "cli/reference_file.h"

namespace frhd::cli {
namespace {

struct DenoiseFlags {
  std::vector<std::string> paths;
  std::string format;
  SolveFlags solve;
  ExtraPaths extras;
  ServerFlags server;
  bool quiet = false;
};

// `session` is opened when it is first needed, and closed by a failure, which may have been the
// death of its private server.
void DenoiseFile(const DenoiseFlags& flags, const ReferenceFile& reference, const KeepFile& keep,
                 const Task& task, std::optional<Session>& session) {
  const auto reader = OpenInput(task.input, flags.solve);
  const formats::CubeInfo& info = reader->info();
  const bool is_copy = formats::IsCopy(task.output, info.metadata);
  v1::Header header = MakeHeader(
      info, flags.solve, is_copy ? info.layout.order : formats::PreferredOrder(task.output, info));
  reference.AddTo(header);
  keep.AddTo(header, info);
  task.claims.AddInputs(reader->files());
  task.claims.AddInputs(keep.files());
  task.claims.AddReference(reference.files());
  CatchInterrupts();
  ResultFiles results(
      {task.input, reader.get(), task.output, header, info.metadata, reference.name()}, task.extras,
      task.claims);

  if (!session) session.emplace(flags.server);
  ProgressDisplay progress(flags.quiet);
  const absl::StatusOr<v1::Summary> summary = session->client().Denoise(
      header, reference.After(*reader, header), results.sink(), progress.control());
  progress.Clear();
  if (!summary.ok()) session.reset();
  results.Commit(Checked(summary, task.input), flags.quiet);
}

void RunDenoise(const DenoiseFlags& flags) {
  if (flags.paths.size() < 2) throw CLI::RequiredError("an output after the input");
  const std::vector<std::string> inputs(flags.paths.begin(), flags.paths.end() - 1);
  const std::filesystem::path output = flags.paths.back();
  const ReferenceFile reference(flags.solve);
  const KeepFile keep(flags.solve);
  std::optional<Session> session;
  const auto run = [&](const Task& task) { DenoiseFile(flags, reference, keep, task, session); };

  std::error_code ignored;
  const bool is_folder = !output.has_filename() || is_directory(output, ignored);
  if (inputs.size() == 1 && !is_folder) {
    if (!flags.format.empty()) throw CLI::ValidationError("--format", "it is for an output folder");
    formats::FileClaims claims;
    return run({inputs[0], output, flags.extras, claims});
  }
  // A wildcard with no output after it must not make a folder of the last file's name.
  if (!is_folder && (exists(output, ignored) || output.has_extension())) {
    throw CLI::ValidationError(output.string(), "with several inputs, the output must be a folder");
  }
  RunBatch({inputs, output, flags.format, flags.extras, flags.solve.read, flags.quiet}, run);
}

}  // namespace

void AddDenoise(CLI::App& app) {
  const auto flags = std::make_shared<DenoiseFlags>();
  CLI::App& command = *app.add_subcommand("denoise", "Denoise a cube, or many into a folder");
  command
      .add_option("FILES", flags->paths,
                  "One or more inputs, then the output: .hdr (ENVI), .tif, .nc, .h5, .mat, .npy "
                  "or a folder")
      ->type_name("")
      ->required();
  AddQuietFlag(command, flags->quiet);
  AddSolveFlags(command, flags->solve);
  AddExtraFlags(command, flags->extras);
  command
      .add_option("--format", flags->format, "Of the results in a folder [each input's, or hdr]")
      ->type_name("hdr|tif|nc|h5|mat|npy")
      ->check(CLI::IsMember({"hdr", "tif", "nc", "h5", "mat", "npy"}).description(""))
      ->group("Output");
  AddServerFlags(command, flags->server, "a private one, started for this command");
  command.callback([flags, &command] {
    CheckSolveFlags(command, flags->solve);
    AskFor(flags->extras.components, flags->solve);
    RunDenoise(*flags);
  });
}

}  // namespace frhd::cli
