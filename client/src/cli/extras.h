// What a run writes beside its result: reports and pictures.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "formats/cube_file.h"
#include "frhd/v1/solve.pb.h"

namespace frhd::cli {

// The components that have a flag of their name, and the files that those flags gave.
inline constexpr v1::Component kFlaggedComponents[] = {v1::COMPONENT_UNCERTAINTY,
                                                       v1::COMPONENT_REPAIRS};
using ComponentPaths = std::map<v1::Component, std::string>;

// An empty path is not wanted.
struct ExtraPaths {
  std::vector<std::string> reports;
  std::string preview;
  std::string residual;
  ComponentPaths components;  // The server makes them, so ResultFiles writes them.
};

// A solve whose result has been written.
struct FinishedRun {
  std::string input_name;
  formats::CubeReader* input = nullptr;  // Null if a job is fetched without its input.
  std::filesystem::path output;
  v1::Header header;
  formats::Metadata metadata;
  std::string reference_name;  // Empty if there is no noise reference, or it came as an array.
  std::optional<formats::Product> copied;  // If the output is a copy of the input.
  v1::Cube restored;
  v1::Summary summary;
};

// Every file that WriteExtras would write.
std::vector<std::filesystem::path> ExtraFiles(const ExtraPaths& paths);

// Throws, before the solve, for whatever would make WriteExtras fail. It needs no summary.
void CheckExtras(const ExtraPaths& paths, const FinishedRun& run);

void WriteExtras(const ExtraPaths& paths, const FinishedRun& run);

}  // namespace frhd::cli
