// Many inputs, and a folder for their results.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "cli/result_files.h"

namespace frhd::cli {

struct Task {
  std::string input;
  std::filesystem::path output;
  ExtraPaths extras;
  formats::FileClaims& claims;  // Shared by all tasks of a batch.
};

struct Batch {
  std::vector<std::string> inputs;
  std::filesystem::path folder;
  std::string format;  // The results' extension, without its dot. Empty follows each input.
  ExtraPaths extras;   // Each name is put after a result's: "report.json" gives "x.report.json".
  formats::ReadOptions read;
  bool quiet = false;
};

// Runs a task for each cube, and goes on past one that throws. At the end it tells the count, and
// throws if any failed.
void RunBatch(const Batch& batch, const std::function<void(const Task&)>& run);

}  // namespace frhd::cli
