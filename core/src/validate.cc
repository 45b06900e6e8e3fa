#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string_view>

#include "frhd/limits.h"

namespace frhd {
namespace {

// Far past any real cube, and small enough that no size derived from them overflows.
constexpr size_t kMaxExtent = size_t{1} << 24;
constexpr size_t kMaxSamples = size_t{1} << 48;
// Keeps every parameter, and their products, within float32.
constexpr double kHuge = 1e12;
constexpr double kTiny = 1e-12;

struct Range {
  std::string_view field;
  std::optional<double> value;
  double least;
  double most;
};

absl::Status Check(std::initializer_list<Range> ranges) {
  for (const auto& [field, value, least, most] : ranges) {
    if (!value || (*value >= least && *value <= most)) continue;  // NaN fails both comparisons.
    return absl::InvalidArgumentError(
        fmt::format("{} is {}, but must be from {:.10g} to {:.10g}", field, *value, least, most));
  }
  return absl::OkStatus();
}

absl::Status ValidateShape(const Shape& shape) {
  absl::Status extents = Check({{"rows", shape.rows, 1, kMaxExtent},
                                {"columns", shape.columns, 1, kMaxExtent},
                                {"bands", shape.bands, 1, kMaxExtent}});
  if (!extents.ok() || shape.pixels() <= kMaxSamples / shape.bands) return extents;
  return absl::InvalidArgumentError(
      fmt::format("rows x columns x bands is {} x {} x {}, which overflows the limit of {} samples",
                  shape.rows, shape.columns, shape.bands, kMaxSamples));
}

absl::Status ValidateKept(const std::vector<std::vector<double>>& keep, size_t bands) {
  if (keep.size() > Options::kMostKept) {
    return absl::InvalidArgumentError(fmt::format("keep has {} spectra, but may have at most {}",
                                                  keep.size(), Options::kMostKept));
  }
  for (size_t i = 0; i < keep.size(); ++i) {
    const auto refuse = [&](std::string_view fault) {
      return absl::InvalidArgumentError(fmt::format("spectrum {} of keep {}", i + 1, fault));
    };
    if (keep[i].size() != bands) {
      return refuse(fmt::format("has {} values, but must have one for each of the cube's {} bands",
                                keep[i].size(), bands));
    }
    if (!std::ranges::all_of(keep[i], [](double value) { return std::isfinite(value); })) {
      return refuse("has a value that is not finite");
    }
    if (std::ranges::all_of(keep[i], [](double value) { return value == 0; })) {
      return refuse("is zero in every band");
    }
  }
  return absl::OkStatus();
}

absl::Status ValidateAutoOnly(const Options& options) {
  if (options.method == Method::kAuto) return absl::OkStatus();
  if (!options.keep.empty()) {
    return absl::InvalidArgumentError("keep was given, but is for the method auto alone");
  }
  if (options.impulses != Impulses::kAuto) {
    return absl::InvalidArgumentError("impulses was given, but is for the method auto alone");
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Validate(const Options& options, const Shape& shape) {
  if (absl::Status status = ValidateShape(shape); !status.ok()) return status;
  if (absl::Status status = ValidateAutoOnly(options); !status.ok()) return status;
  if (absl::Status status = ValidateKept(options.keep, shape.bands); !status.ok()) return status;
  const FrhdOptions& frhd = options.frhd;
  if (options.method == Method::kRctv && frhd.gamma > 0) {
    return absl::InvalidArgumentError(
        fmt::format("gamma is {}, but the method rctv has no stripe term", *frhd.gamma));
  }
  if (options.method != Method::kRctv && frhd.gaussian_weight) {
    return absl::InvalidArgumentError(fmt::format(
        "gaussian_weight (lambda) is {}, but is for the method rctv alone", *frhd.gaussian_weight));
  }
  return Check({
      {"rank", options.rank, 1, static_cast<double>(shape.bands)},
      {"strength", options.strength, 0, 100},
      {"threads", options.threads, 0, 4096},
      {"tau_vertical", frhd.tau_vertical, 0, kHuge},
      {"tau_horizontal", frhd.tau_horizontal, 0, kHuge},
      {"beta", frhd.beta, kTiny, kHuge},
      {"gamma", frhd.gamma, 0, kHuge},
      {"gaussian_weight", frhd.gaussian_weight, kTiny, kHuge},
      {"alpha", frhd.alpha, kTiny, kHuge},
      {"min_weight", frhd.min_weight, 1e-3, 1},
      {"rho", frhd.rho, kTiny, kHuge},
      {"eta", frhd.eta, 1, 100},
      {"max_rho", frhd.max_rho, kTiny, kHuge},
      {"tolerance", frhd.tolerance, 0, 1},
      {"max_iterations", frhd.max_iterations, 1, 1e6},
  });
}

}  // namespace frhd
