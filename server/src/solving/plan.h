#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "config.h"
#include "frhd/tiles.h"
#include "storage/record.h"

namespace frhd::server {

// What a header asks for, checked and with its defaults filled in.
struct Plan {
  v1::Cube input;
  std::optional<v1::Cube> reference;  // Of the noise.
  std::optional<v1::Cube> variance;
  Options options;
  std::vector<v1::ResultHeader> results;  // The restored cube first. They lack their checksums.
  std::optional<Tiling> tiling;           // If the cube does not fit in memory.
  int threads = 1;                        // The most that a step may use: each takes memory.
  uint64_t memory_bytes = 0;              // An upper bound, while a step is solved.

  // Whether the restored cube can take the input's place in memory.
  bool in_place() const;
  // The most that a step holds at once.
  Shape step_shape() const;
};

// Throws a refusal that names the field, its value and the rule. Allocates nothing large.
Plan MakePlan(const v1::Header& header, const Config& config);
// The same for a job that was accepted, and so is held to no limit but this server's memory. It
// keeps its tiles. Throws kTooLarge if they do not fit.
Plan PlanOf(const Record& record, const Config& config);
// The same, with tiles chosen anew.
Plan Replan(const Record& record, const Config& config);

// That of a job on which nothing is done yet.
stored::Work NewWork(const Plan& plan);

std::optional<Tiling> TilingOf(const Record& record);

// The names of a job's parts in the cube store.
inline constexpr const char* kInputPart = "input";
inline constexpr const char* kMetadataPart = "metadata";
std::string PartName(v1::Component component);

}  // namespace frhd::server
