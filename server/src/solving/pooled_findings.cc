#include "solving/pooled_findings.h"

#include <algorithm>

#include "solving/translate.h"

namespace frhd::server {
namespace {

bool Overlap(const Span& a, const Span& b, bool or_touch) {
  return std::max(a.begin, b.begin) < std::min(a.end(), b.end()) + (or_touch ? 1 : 0);
}

Span Hull(const Span& a, const Span& b) {
  const size_t begin = std::min(a.begin, b.begin);
  return {begin, std::max(a.end(), b.end()) - begin};
}

// A line that ends where the next tile's begins is one line.
bool IsSamePlace(const Finding& a, const Finding& b) {
  return a.kind == b.kind && a.direction == b.direction &&
         Overlap(a.rows, b.rows, a.direction == Stripes::kColumns) &&
         Overlap(a.columns, b.columns, a.direction == Stripes::kRows) &&
         Overlap(a.bands, b.bands, false);
}

void AddFinding(Finding finding, std::vector<Finding>& pooled) {
  // A box that has grown may reach others.
  while (true) {
    const auto same = std::ranges::find_if(
        pooled, [&](const Finding& other) { return IsSamePlace(finding, other); });
    if (same == pooled.end()) break;
    finding.rows = Hull(finding.rows, same->rows);
    finding.columns = Hull(finding.columns, same->columns);
    finding.bands = Hull(finding.bands, same->bands);
    // Both may rest on the same samples, so their evidence does not add up.
    finding.deviations = std::max(finding.deviations, same->deviations);
    pooled.erase(same);
  }
  pooled.push_back(finding);
}

}  // namespace

void PoolFindings(const v1::Summary& tile, std::vector<Finding>& pooled) {
  for (const v1::Finding& message : tile.findings()) {
    if (const std::optional<Finding> finding = FromProto(message)) AddFinding(*finding, pooled);
  }
  KeepStrongest(pooled);
}

}  // namespace frhd::server
