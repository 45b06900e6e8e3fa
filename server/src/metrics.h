#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>

#include "base/error.h"

namespace frhd::server {

enum class Outcome { kSucceeded, kFailed, kCancelled, kExpired };

const char* OutcomeName(Outcome outcome);

// The server's Prometheus metrics. No label holds a caller's text. Thread-safe.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  // Adds a gauge that is read at each scrape. Call it before the first.
  void AddGauge(const std::string& name, const std::string& help, std::function<double()> read);
  // In the format that Prometheus scrapes.
  std::string Text() const;

  void CountAccepted();
  void CountRecovered();
  void CountEnded(Outcome outcome);
  void CountRefusal(const Refusal& refusal);
  void CountReceived(size_t bytes);
  void CountSent(size_t bytes);
  void ObserveWait(double seconds);
  void ObserveSolve(double seconds, int iterations);

 private:
  struct Series;

  std::unique_ptr<Series> series_;
};

}  // namespace frhd::server
