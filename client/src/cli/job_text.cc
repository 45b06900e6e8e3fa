#include "cli/job_text.h"

#include <fmt/core.h>
#include <google/protobuf/util/time_util.h>

#include "cli/summary_text.h"
#include "formats/base/text.h"
#include "frhd/wire.h"

namespace frhd::cli {
namespace {

std::string TimeText(google::protobuf::Timestamp time) {
  time.clear_nanos();
  return google::protobuf::util::TimeUtil::ToString(time);
}

std::string ShapeText(const v1::Cube& cube) {
  return fmt::format("{}x{}x{}", cube.rows(), cube.columns(), cube.bands());
}

}  // namespace

std::string CubeText(const v1::Cube& cube) {
  return ShapeText(cube) + " " + wire::ShortName(cube.sample_type());
}

std::string JobDetails(const v1::Job& job) {
  std::string text;
  const auto add = [&](const char* label, const std::string& value) {
    text += fmt::format("{:10}{}\n", label, formats::Printable(value));
  };
  add("id", job.id());
  if (!job.name().empty()) add("name", job.name());
  add("state", wire::ShortName(job.state()));
  add("cube", CubeText(job.header().cube()));
  if (job.header().has_noise_reference())
    add("reference", CubeText(job.header().noise_reference()));
  if (job.state() == v1::JOB_STATE_UPLOADING) {
    add("received", fmt::format("{} of {} bytes", job.received_bytes(), job.size_bytes()));
  }
  if (job.queue_position() > 0) add("position", std::to_string(job.queue_position()));
  if (job.state() == v1::JOB_STATE_RUNNING) {
    add("progress", fmt::format("{:.0f}%, iteration {}", 100 * job.progress().fraction(),
                                job.progress().iteration()));
  }
  if (job.has_summary()) add("result", Gist(job.summary()));
  if (const std::string noise = NoiseText(job.summary()); !noise.empty()) add("noise", noise);
  if (const std::string verdict = VerdictText(job.summary()); !verdict.empty())
    add("check", verdict);
  if (job.has_error()) add("error", job.error().message());
  add("created", TimeText(job.create_time()));
  if (job.has_end_time()) add("ended", TimeText(job.end_time()));
  if (job.has_expire_time()) add("expires", TimeText(job.expire_time()));
  return text;
}

std::string JobTable(const std::vector<v1::Job>& jobs) {
  constexpr std::string_view kRow = "{:34}{:11}{:22}{:18}{}\n";
  std::string text = fmt::format(kRow, "ID", "STATE", "CREATED", "SHAPE", "NAME");
  for (const v1::Job& job : jobs) {
    text += fmt::format(kRow, formats::Printable(job.id()), wire::ShortName(job.state()),
                        TimeText(job.create_time()), ShapeText(job.header().cube()) + " ",
                        formats::Printable(job.name()));
  }
  return text;
}

}  // namespace frhd::cli
