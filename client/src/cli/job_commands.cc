// The commands that look at jobs, or end them.
#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <nlohmann/json.hpp>

#include "cli/flags.h"
#include "cli/job_text.h"
#include "cli/json.h"
#include "cli/progress.h"
#include "frhd/wire.h"

namespace frhd::cli {
namespace {

struct JobFlags {
  std::string id;
  bool json = false;
  bool quiet = false;
  ServerFlags server;
};

using JobAction = void (*)(const JobFlags&, const client::Client&, ProgressDisplay&);

void PrintJob(const JobFlags& flags, const v1::Job& job) {
  fmt::print("{}", flags.json ? JsonText(ToJson(job)) : JobDetails(job));
}

void WatchJob(const JobFlags& flags, const client::Client& client, ProgressDisplay& progress) {
  const v1::Job job = AwaitSuccess(client, flags.id, progress.control());
  progress.Clear();
  PrintJob(flags, job);
}

void ShowStatus(const JobFlags& flags, const client::Client& client, ProgressDisplay& progress) {
  PrintJob(flags, Checked(client.Get(flags.id, progress.control())).job());
}

void CancelJob(const JobFlags& flags, const client::Client& client, ProgressDisplay& progress) {
  const v1::Job job = Checked(client.Cancel(flags.id, progress.control()));
  if (job.state() != v1::JOB_STATE_CANCELLED) {
    Warn(flags.id, "the job had already " + wire::ShortName(job.state()));
  }
}

void DeleteJob(const JobFlags& flags, const client::Client& client, ProgressDisplay& progress) {
  Check(client.Delete(flags.id, progress.control()));
}

void ListJobs(const JobFlags& flags, const client::Client& client, ProgressDisplay& progress) {
  const std::vector<v1::Job> jobs = Checked(client.List(progress.control()));
  if (!flags.json) return fmt::print("{}", JobTable(jobs));
  Json list = Json::array();
  for (const v1::Job& job : jobs) list.push_back(ToJson(job));
  fmt::print("{}", JsonText(list));
}

void ShowServer(const JobFlags&, const client::Client& client, ProgressDisplay& progress) {
  fmt::print("{}", JsonText(ToJson(Checked(client.ServerInfo(progress.control())))));
}

struct JobCommand {
  const char* name;
  const char* help;
  JobAction action;
  bool takes_id = false;
  bool takes_json = false;
};

}  // namespace

void AddJobCommands(CLI::App& app) {
  for (const JobCommand& entry : std::initializer_list<JobCommand>{
           {"watch", "Follow a job until it ends; fail if it does", WatchJob, true, true},
           {"status", "Print a job's state", ShowStatus, true, true},
           {"cancel", "Stop a job", CancelJob, true},
           {"delete", "Remove a job and its result from the server", DeleteJob, true},
           {"jobs", "List your jobs, newest first", ListJobs, false, true},
           {"server-info", "Print the server's version and limits, as JSON", ShowServer},
       }) {
    const auto flags = std::make_shared<JobFlags>();
    CLI::App& command = *app.add_subcommand(entry.name, entry.help);
    if (entry.takes_id) command.add_option("ID", flags->id, "The job")->type_name("")->required();
    if (entry.takes_json) command.add_flag("--json", flags->json, "Print JSON");
    AddQuietFlag(command, flags->quiet);
    AddServerFlags(command, flags->server);
    command.callback([flags, action = entry.action] {
      ProgressDisplay progress(flags->quiet);
      action(*flags, Connect(flags->server), progress);
    });
  }
}

}  // namespace frhd::cli
