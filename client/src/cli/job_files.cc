// frhd submit and frhd fetch: a file into a job, and a job into a file.
#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include "cli/flags.h"
#include "cli/job_metadata.h"
#include "cli/keep_file.h"
#include "cli/progress.h"
#include "cli/reference_file.h"
#include "cli/result_files.h"
#include "formats/base/text.h"

namespace frhd::cli {
namespace {

struct SubmitFlags {
  std::string input;
  std::string request_id;
  std::string name;
  ComponentPaths components;
  SolveFlags solve;
  ServerFlags server;
  bool quiet = false;
};

struct FetchFlags {
  std::string id;
  std::string output;
  std::string input;
  formats::ReadOptions read;
  ExtraPaths extras;
  ServerFlags server;
  bool quiet = false;
};

void RunSubmit(const SubmitFlags& flags) {
  const auto reader = OpenInput(flags.input, flags.solve);
  const formats::CubeInfo& info = reader->info();
  const ReferenceFile reference(flags.solve);
  v1::CreateJobRequest request;
  *request.mutable_header() = MakeHeader(info, flags.solve, info.layout.order);
  reference.AddTo(*request.mutable_header());
  KeepFile(flags.solve).AddTo(*request.mutable_header(), info);
  request.set_request_id(formats::ToUtf8(flags.request_id));
  request.set_name(formats::ToUtf8(
      flags.name.empty() ? std::filesystem::path(flags.input).filename().string() : flags.name));
  *request.mutable_metadata() = DescribeInput(*reader, flags.solve, reference, flags.components);

  ProgressDisplay progress(flags.quiet);
  const client::Source source = reference.After(*reader, request.header());
  const v1::Job job =
      Checked(Connect(flags.server).Submit(request, source, progress.control()), flags.input);
  progress.Clear();
  fmt::print("{}\n", formats::Printable(job.id()));
}

void RunFetch(const FetchFlags& flags) {
  const client::Client client = Connect(flags.server);
  ProgressDisplay progress(flags.quiet);
  const v1::GetJobResponse found = Checked(client.Get(flags.id, progress.control()));
  const SubmittedInput submitted(found.metadata());
  const auto input = flags.input.empty() ? nullptr : submitted.Open(flags.input, flags.read);
  formats::FileClaims claims;
  if (input) claims.AddInputs(input->files());
  ExtraPaths extras = flags.extras;
  extras.components.merge(submitted.ComponentsBeside(flags.output));
  submitted.Protect(ResultFiles::Names(flags.output, found.job().header(), extras), claims);
  const std::string name = found.job().name().empty() ? flags.id : found.job().name();
  ResultFiles results({name, input.get(), flags.output, found.job().header(), submitted.metadata(),
                       submitted.reference_name()},
                      extras, claims);

  const v1::Job job = AwaitSuccess(client, flags.id, progress.control());
  for (const v1::ResultHeader& result : job.results()) {
    Check(client.Download(flags.id, result.component(), results.sink(), progress.control()));
  }
  progress.Clear();
  results.Commit(job.summary(), flags.quiet);
}

}  // namespace

void AddSubmitAndFetch(CLI::App& app) {
  const auto submit = std::make_shared<SubmitFlags>();
  CLI::App& submitting = *app.add_subcommand("submit", "Upload a cube as a job, and print its id");
  submitting.add_option("IN", submit->input, "The cube")->type_name("")->required();
  submitting.add_option("--name", submit->name, "A label for the job [the file's name]");
  submitting.add_option("--request-id", submit->request_id,
                        "Submitting again with the same id resumes the job, and makes no twin");
  AddQuietFlag(submitting, submit->quiet);
  AddSolveFlags(submitting, submit->solve);
  AddComponentFlags(submitting, submit->components, "which fetch writes beside its output");
  AddServerFlags(submitting, submit->server);
  submitting.callback([submit, &submitting] {
    CheckSolveFlags(submitting, submit->solve);
    AskFor(submit->components, submit->solve);
    RunSubmit(*submit);
  });

  const auto fetch = std::make_shared<FetchFlags>();
  CLI::App& fetching = *app.add_subcommand("fetch", "Wait for a job, then download its result");
  fetching.add_option("ID", fetch->id, "The job")->type_name("")->required();
  fetching
      .add_option("OUT", fetch->output, "The output: .hdr (ENVI), .tif, .nc, .h5, .mat or .npy")
      ->type_name("")
      ->required();
  AddQuietFlag(fetching, fetch->quiet);
  AddExtraFlags(fetching, fetch->extras);
  fetching
      .add_option(
          "--input", fetch->input,
          "The file that was submitted, for pictures, or for a copy of a NetCDF or HDF5 product")
      ->type_name("FILE")
      ->group("Input");
  AddReadFlags(fetching, fetch->read);
  AddServerFlags(fetching, fetch->server);
  fetching.callback([fetch] { RunFetch(*fetch); });
}

}  // namespace frhd::cli
