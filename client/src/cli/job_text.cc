#include "cli/job_text.h"

#include <fmt/core.h>
#include <google/protobuf/util/time_util.h>

#include <algorithm>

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

std::string Counted(int count, const char* thing) {
  return fmt::format("{} {}{}", count, thing, count == 1 ? "" : "s");
}

}  // namespace

std::string Gist(const v1::Summary& summary) {
  int denoised = 0, dead = 0, striped = 0;
  double impulses = 0;
  for (const v1::BandSummary& band : summary.bands()) {
    denoised += band.use() == v1::BAND_USE_DENOISED ? 1 : 0;
    dead += band.dead_lines();
    striped += band.striped_lines();
    impulses += band.impulse_share();
  }
  std::string text =
      fmt::format("method {}, rank {}", wire::ShortName(summary.parameters().method()),
                  summary.parameters().rank());
  constexpr double kLeastPercent = 0.001;
  if (const double percent = 100 * impulses / std::max(denoised, 1); percent >= kLeastPercent) {
    text += fmt::format(", {:.2g}% impulses", percent);
  }
  if (dead > 0) text += ", " + Counted(dead, "dead line");
  if (striped > 0) text += ", " + Counted(striped, "stripe");
  if (denoised < summary.bands_size()) {
    text += fmt::format(", {} unchanged", Counted(summary.bands_size() - denoised, "band"));
  }
  if (summary.tiles() > 0) text += ", " + Counted(static_cast<int>(summary.tiles()), "tile");
  return fmt::format("{}, {} in {:.2f} s", text, Counted(summary.iterations(), "iteration"),
                     summary.solve_seconds());
}

std::string JobDetails(const v1::Job& job) {
  std::string text;
  const auto add = [&](const char* label, const std::string& value) {
    text += fmt::format("{:10}{}\n", label, formats::Printable(value));
  };
  const v1::Cube& cube = job.header().cube();
  add("id", job.id());
  if (!job.name().empty()) add("name", job.name());
  add("state", wire::ShortName(job.state()));
  add("cube", ShapeText(cube) + " " + wire::ShortName(cube.sample_type()));
  if (job.state() == v1::JOB_STATE_UPLOADING) {
    add("received", fmt::format("{} of {} bytes", job.received_bytes(), job.size_bytes()));
  }
  if (job.queue_position() > 0) add("position", std::to_string(job.queue_position()));
  if (job.state() == v1::JOB_STATE_RUNNING) {
    add("progress", fmt::format("{:.0f}%, iteration {}", 100 * job.progress().fraction(),
                                job.progress().iteration()));
  }
  if (job.has_summary()) add("result", Gist(job.summary()));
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
