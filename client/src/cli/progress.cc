#include "cli/progress.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "cli/interrupt.h"
#include "formats/base/text.h"
#include "frhd/wire.h"

namespace frhd::cli {
namespace {

using client::Event;

std::string StepName(const Event& event) {
  switch (event.kind) {
    case Event::kUploading:
      return "uploading";
    case Event::kQueued:
      return fmt::format("queued at position {}", event.position);
    case Event::kSolving:
      if (event.progress.tiles() > 0 && event.progress.stage() == v1::STAGE_PREPARING)
        return "surveying";
      return wire::ShortName(event.progress.stage());
    case Event::kDownloading:
      return "downloading";
    case Event::kRetrying:
      break;
  }
  return "retrying: " + std::string(event.cause.message());
}

std::string Bar(const Event& event) {
  constexpr int kWidth = 30;
  if (event.kind == Event::kQueued) return StepName(event);
  const double fraction = event.fraction > 0 ? std::min(event.fraction, 1.0) : 0;
  const v1::Progress& progress = event.progress;
  std::string detail;
  if (progress.iteration() > 0) detail = fmt::format("  iteration {}", progress.iteration());
  if (progress.tiles() > 0)
    detail = fmt::format("  {} of {} tiles", progress.tiles_done(), progress.tiles());
  return fmt::format("{:11} [{:{}}] {:3.0f}%{}", StepName(event),
                     std::string(static_cast<size_t>(fraction * kWidth), '='), kWidth,
                     100 * fraction, detail);
}

}  // namespace

void Say(std::string_view message) {
  std::fputs(("frhd: " + formats::Printable(message) + "\n").c_str(), stderr);
}

void Warn(std::string_view subject, std::string_view warning) {
  Say(fmt::format("warning: {}: {}", subject, warning));
}

ProgressDisplay::ProgressDisplay(bool quiet)
    : quiet_(quiet), on_terminal_(isatty(STDERR_FILENO) == 1) {}

client::Control ProgressDisplay::control() {
  return {Interruption(), [this](const Event& event) { Show(event); }};
}

void ProgressDisplay::Show(const Event& event) {
  const bool as_bar = on_terminal_ && event.kind != Event::kRetrying;
  const std::string text = as_bar ? "\r" + Bar(event) + "\x1b[K" : StepName(event);
  if (quiet_ || text == shown_) return;
  if (as_bar) {
    std::fputs(text.c_str(), stderr);
  } else {
    Clear();
    Say(text);
  }
  shown_ = text;
}

void ProgressDisplay::Clear() {
  if (shown_.starts_with('\r')) std::fputs("\r\x1b[K", stderr);
  shown_.clear();
}

}  // namespace frhd::cli
