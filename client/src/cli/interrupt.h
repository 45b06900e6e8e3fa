// Ctrl-C as a request to stop, so that a command can cancel its call and remove its partial files.
#pragma once

#include <stop_token>

namespace frhd::cli {

// From now on SIGINT, SIGTERM and SIGHUP set the token below. A second Ctrl-C, a moment after the
// first, ends the process at once.
void CatchInterrupts();

std::stop_token Interruption();

// Ends the process by the signal that was caught, if one was: a shell then stops its loop too.
void DieIfInterrupted();

}  // namespace frhd::cli
