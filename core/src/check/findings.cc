#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "frhd/summary.h"

namespace frhd {
namespace {

using Kind = Finding::Kind;

std::string Name(const char* what, const Span& span) {
  return span.size == 1 ? fmt::format("{} {}", what, span.begin)
                        : fmt::format("{}s {}-{}", what, span.begin, span.end() - 1);
}

// Such as "columns 4-6, band 9". A line needs no length.
std::string Place(const Finding& finding) {
  std::vector<std::string> parts;
  if (finding.direction != Stripes::kColumns) parts.push_back(Name("row", finding.rows));
  if (finding.direction != Stripes::kRows) parts.push_back(Name("column", finding.columns));
  parts.push_back(Name("band", finding.bands));
  return fmt::format("{}", fmt::join(parts, ", "));
}

// `findings` are the strongest first.
std::string Places(const std::vector<Finding>& findings) {
  constexpr size_t kNamed = 3;
  std::vector<std::string> places;
  for (size_t i = 0; i < std::min(findings.size(), kNamed); ++i) {
    places.push_back(Place(findings[i]));
  }
  return fmt::format("{}{}", fmt::join(places, "; "), findings.size() > kNamed ? "; and more" : "");
}

std::string Warning(const std::vector<Finding>& findings, const Options& asked) {
  const Finding& first = findings.front();
  const std::string places = Places(findings);
  if (first.kind == Kind::kSceneRemoved) {
    return fmt::format("scene was removed in places ({}): {}", places,
                       asked.rank ? "give no rank" : "try a lower strength, or name it in --keep");
  }
  const char* flag = first.direction == Stripes::kRows ? "--stripes rows" : "--stripes columns";
  if (first.kind == Kind::kDoubtfulLines) {
    return fmt::format("lines that could be scene or stripes were kept ({}): {} removes them",
                       places, flag);
  }
  if (asked.stripes == first.direction) {
    return fmt::format("stripes are left ({}): check those lines before you use them", places);
  }
  return fmt::format("stripes are left ({}): try {}", places, flag);
}

}  // namespace

void KeepStrongest(std::vector<Finding>& findings) {
  std::ranges::stable_sort(findings, {},
                           [](const Finding& one) { return std::pair(one.kind, -one.deviations); });
  std::map<Kind, size_t> seen;
  std::vector<Finding> kept;
  for (const Finding& one : findings) {
    if (++seen[one.kind] <= Finding::kMostOfAKind) kept.push_back(one);
  }
  findings = std::move(kept);
}

std::vector<std::string> FindingWarnings(const std::vector<Finding>& findings,
                                         const Options& asked) {
  std::map<std::pair<Kind, Stripes>, std::vector<Finding>> groups;
  for (const Finding& one : findings) {
    if (one.kind != Kind::kPutBack) groups[{one.kind, one.direction}].push_back(one);
  }
  std::vector<std::string> warnings;
  warnings.reserve(groups.size());
  for (const auto& [key, group] : groups) warnings.push_back(Warning(group, asked));
  return warnings;
}

}  // namespace frhd
