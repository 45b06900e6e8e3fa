// Between cubes in files and the API's messages.
#pragma once

#include <optional>
#include <vector>

#include "formats/cube_file.h"
#include "frhd/client.h"

namespace frhd::cli {

// How to read a cube, and what to ask of the server.
struct SolveFlags {
  formats::ReadOptions read;
  // Beside the file's: ranges, with both ends.
  std::vector<std::pair<uint32_t, uint32_t>> bad_bands;
  std::optional<std::string> noise_from;  // The path of a noise reference.
  std::optional<std::string> keep;        // The path of a table of spectra.
  std::optional<std::string> dark;        // The paths of calibration frames.
  std::optional<std::string> white;
  std::optional<std::string> variance;
  v1::Parameters parameters;
  v1::Output output;
};

// Opens the file of a flag that goes with the input, such as a dark frame, and shows its warnings.
std::unique_ptr<formats::CubeReader> OpenFrame(std::string_view flag, const std::string& path,
                                               const formats::ReadOptions& read);

// Opens a cube, calibrates it if that is asked for, and shows its warnings.
std::unique_ptr<formats::CubeReader> OpenInput(const std::string& path, const SolveFlags& flags);

// Its shape, type and order alone.
v1::Cube CubeOf(const formats::Layout& layout);

// Asks for the result in `order`.
v1::Header MakeHeader(const formats::CubeInfo& input, const SolveFlags& flags,
                      formats::Order order);

formats::CubeInfo InfoOf(const v1::Cube& cube, formats::Metadata metadata);

client::Source SourceOf(formats::CubeReader& reader);

}  // namespace frhd::cli
