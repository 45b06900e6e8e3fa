#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "config.h"
#include "frhd/options.h"
#include "frhd/v1/solve.pb.h"

namespace frhd::server {

// What a header asks for, checked and with its defaults filled in.
struct Plan {
  v1::Cube input;
  Options options;
  std::vector<v1::ResultHeader> results;  // The restored cube first. They lack their checksums.
  uint64_t memory_bytes = 0;              // An upper bound, while it is solved.

  // Whether the restored cube can take the input's place in memory.
  bool in_place() const;
};

// Throws a refusal that names the field, its value and the rule. Allocates nothing large.
Plan MakePlan(const v1::Header& header, const Config& config);

// The names of a job's parts in the cube store.
inline constexpr const char* kInputPart = "input";
inline constexpr const char* kMetadataPart = "metadata";
std::string PartName(v1::Component component);

}  // namespace frhd::server
