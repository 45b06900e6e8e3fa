// All that the commands tell people, on standard error.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "frhd/client.h"

namespace frhd::cli {

// One line that starts with the program's name. Control characters are spelled out.
void Say(std::string_view message);
void Warn(std::string_view subject, std::string_view warning);

// Shows the events of calls: as a bar on a terminal, and elsewhere as a line for each step.
class ProgressDisplay {
 public:
  explicit ProgressDisplay(bool quiet);
  ~ProgressDisplay() { Clear(); }

  // Sends a call's events here, and lets Ctrl-C stop it.
  client::Control control();
  // Takes the bar off the screen.
  void Clear();

 private:
  void Show(const client::Event& event);

  const bool quiet_;
  const bool on_terminal_;
  std::string shown_;
};

}  // namespace frhd::cli
