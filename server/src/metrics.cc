#include "metrics.h"

#include <fmt/core.h>
#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <array>
#include <utility>
#include <vector>

#include "frhd/runtime.h"

namespace frhd::server {
namespace {

constexpr std::array kOutcomeNames{"succeeded", "failed", "cancelled", "expired"};

}  // namespace

const char* OutcomeName(Outcome outcome) { return kOutcomeNames.at(static_cast<size_t>(outcome)); }

struct Metrics::Series {
  using Buckets = prometheus::Histogram::BucketBoundaries;

  prometheus::Family<prometheus::Counter>& Counters(const std::string& name,
                                                    const std::string& help) {
    return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
  }
  prometheus::Family<prometheus::Gauge>& Gauges(const std::string& name, const std::string& help) {
    return prometheus::BuildGauge().Name(name).Help(help).Register(registry);
  }
  prometheus::Histogram& Histogram(const std::string& name, const std::string& help,
                                   const Buckets& buckets) {
    return prometheus::BuildHistogram().Name(name).Help(help).Register(registry).Add({}, buckets);
  }

  std::vector<prometheus::MetricFamily> Collect() const {
    for (const auto& [gauge, read] : gauges) gauge->Set(read());
    return registry.Collect();
  }

  prometheus::Registry registry;
  std::vector<std::pair<prometheus::Gauge*, std::function<double()>>> gauges;
  const Buckets times{0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000};

  prometheus::Counter& accepted =
      Counters("frhd_jobs_accepted_total", "Jobs that were created.").Add({});
  prometheus::Counter& recovered =
      Counters("frhd_jobs_recovered_total", "Unfinished jobs that were found at start-up.").Add({});
  prometheus::Family<prometheus::Counter>& ended =
      Counters("frhd_jobs_total", "Jobs that ended, by outcome.");
  prometheus::Family<prometheus::Counter>& refusals =
      Counters("frhd_refusals_total", "Calls that were turned away, by reason.");
  prometheus::Counter& received =
      Counters("frhd_received_bytes_total", "Bytes of samples that were received.").Add({});
  prometheus::Counter& sent =
      Counters("frhd_sent_bytes_total", "Bytes of samples that were sent.").Add({});
  prometheus::Histogram& wait =
      Histogram("frhd_queue_wait_seconds", "Time from a complete upload to a worker.", times);
  prometheus::Histogram& solve =
      Histogram("frhd_solve_seconds", "Time of the solves that succeeded.", times);
  prometheus::Histogram& iterations =
      Histogram("frhd_solve_iterations", "Iterations of the solves that succeeded.",
                {1, 2, 5, 10, 15, 20, 30, 50, 100, 300, 1000});
};

Metrics::Metrics() : series_(std::make_unique<Series>()) {
  series_->Gauges("frhd_build_info", "Always 1. The labels tell the version and vector code.")
      .Add({{"version", FRHD_VERSION}, {"cpu_path", CpuPath()}})
      .Set(1);
  // Every series starts at zero, so that rate() sees its first event.
  for (const char* outcome : kOutcomeNames) series_->ended.Add({{"outcome", outcome}});
  for (const Refusal& refusal : kRefusals) {
    series_->refusals.Add({{"reason", std::string(refusal.label)}});
  }
}

Metrics::~Metrics() = default;

void Metrics::AddGauge(const std::string& name, const std::string& help,
                       std::function<double()> read) {
  series_->gauges.emplace_back(&series_->Gauges(name, help).Add({}), std::move(read));
}

std::string Metrics::Text() const {
  return prometheus::TextSerializer().Serialize(series_->Collect());
}

void Metrics::CountAccepted() { series_->accepted.Increment(); }

void Metrics::CountRecovered() { series_->recovered.Increment(); }

void Metrics::CountEnded(Outcome outcome) {
  series_->ended.Add({{"outcome", OutcomeName(outcome)}}).Increment();
}

void Metrics::CountRefusal(const Refusal& refusal) {
  series_->refusals.Add({{"reason", std::string(refusal.label)}}).Increment();
}

void Metrics::CountReceived(size_t bytes) { series_->received.Increment(double(bytes)); }

void Metrics::CountSent(size_t bytes) { series_->sent.Increment(double(bytes)); }

void Metrics::ObserveWait(double seconds) { series_->wait.Observe(seconds); }

void Metrics::ObserveSolve(double seconds, int iterations) {
  series_->solve.Observe(seconds);
  series_->iterations.Observe(iterations);
}

}  // namespace frhd::server
