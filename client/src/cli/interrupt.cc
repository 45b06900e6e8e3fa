#include "cli/interrupt.h"

#include <semaphore.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <mutex>
#include <thread>

namespace frhd::cli {
namespace {

std::atomic<int> caught_signal = 0;
sem_t signal_arrived;

std::stop_source& StopSource() {
  static auto& source = *new std::stop_source;  // Never destroyed: its thread outlives main.
  return source;
}

// A handler may do next to nothing, so this thread does the rest.
void RelaySignal() {
  while (sem_wait(&signal_arrived) != 0) continue;
  StopSource().request_stop();
  // Not at once, as timeout(1) and some terminals send their one signal twice.
  std::this_thread::sleep_for(std::chrono::seconds(1));
  std::signal(caught_signal, SIG_DFL);
}

}  // namespace

void CatchInterrupts() {
  static std::once_flag once;
  std::call_once(once, [] {
    sem_init(&signal_arrived, 0, 0);
    std::thread(RelaySignal).detach();
    const auto handler = [](int signal) {
      caught_signal = signal;
      sem_post(&signal_arrived);
    };
    std::signal(SIGINT, handler);
    std::signal(SIGTERM, handler);
    if (std::signal(SIGHUP, handler) == SIG_IGN) std::signal(SIGHUP, SIG_IGN);  // Under nohup.
  });
}

std::stop_token Interruption() { return StopSource().get_token(); }

void DieIfInterrupted() {
  if (caught_signal == 0) return;
  std::signal(caught_signal, SIG_DFL);
  std::raise(caught_signal);
}

}  // namespace frhd::cli
