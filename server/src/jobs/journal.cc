#include "jobs/journal.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include "base/text.h"
#include "frhd/wire.h"

namespace frhd::server {

void ReportEnd(const Record& record, Outcome outcome, Metrics& metrics) {
  const v1::Job& job = record.job;
  const v1::Cube& cube = job.header().cube();
  std::string line =
      fmt::format("job={} outcome={} shape={}x{}x{} type={}", job.id(), OutcomeName(outcome),
                  cube.rows(), cube.columns(), cube.bands(), wire::ShortName(cube.sample_type()));
  if (!record.owner.empty()) line += " caller=" + Quoted(record.owner);
  if (!job.name().empty()) line += " name=" + Quoted(job.name());
  if (job.attempts() > 1) line += fmt::format(" attempts={}", job.attempts());

  metrics.CountEnded(outcome);
  if (outcome == Outcome::kSucceeded) {
    const v1::Summary& summary = job.summary();
    metrics.ObserveSolve(summary.solve_seconds(), summary.iterations());
    line += fmt::format(" method={} rank={} iterations={} wait_seconds={:.3f} solve_seconds={:.3f}",
                        wire::ShortName(summary.parameters().method()), summary.parameters().rank(),
                        summary.iterations(), summary.wait_seconds(), summary.solve_seconds());
    if (summary.tiles() > 0) line += fmt::format(" tiles={}", summary.tiles());
  } else if (job.has_error()) {
    line += " error=" + Quoted(job.error().message());
  }
  spdlog::log(outcome == Outcome::kFailed ? spdlog::level::warn : spdlog::level::info, line);
}

}  // namespace frhd::server
