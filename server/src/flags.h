#pragma once

#include <variant>

#include "config.h"

namespace frhd::server {

// The configuration from flags, FRHD_* variables and the machine. For --help, --version or a wrong
// call, it prints what there is to say and returns the exit status instead.
std::variant<Config, int> ParseFlags(int argc, char** argv);

}  // namespace frhd::server
