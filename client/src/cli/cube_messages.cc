#include "cli/cube_messages.h"

#include <fmt/core.h>

#include <set>
#include <stdexcept>

#include "cli/progress.h"
#include "formats/base/calibration.h"
#include "frhd/wire.h"

namespace frhd::cli {
namespace {

template <typename Message>
void SetOrder(Message& message, formats::Order order) {
  message.set_interleave(wire::ToProto(order.interleave));
  message.set_column_major(order.column_major);
}

}  // namespace

std::unique_ptr<formats::CubeReader> OpenFrame(std::string_view flag, const std::string& path,
                                               const formats::ReadOptions& read) try {
  std::unique_ptr<formats::CubeReader> frame;
  // --variable names the scene's array, which a file of dark frames need not have. So it counts
  // only where the file cannot be read without it.
  try {
    frame = formats::OpenCube(path, {.axes = read.axes});
  } catch (const std::exception&) {
    if (read.variable.empty()) throw;
    frame = formats::OpenCube(path, {read.variable, read.axes});
  }
  for (const std::string& warning : frame->warnings()) {
    // A frame has no picture to tell its axes by.
    if (!warning.starts_with(formats::kAxesDoubt)) Warn(path, warning);
  }
  return frame;
} catch (const std::exception& exception) {
  throw std::runtime_error(fmt::format("{}: {}", flag, exception.what()));
}

std::unique_ptr<formats::CubeReader> OpenInput(const std::string& path, const SolveFlags& flags) {
  std::unique_ptr<formats::CubeReader> reader = formats::OpenCube(path, flags.read);
  if (flags.dark || flags.white) {
    const auto dark = flags.dark ? OpenFrame("--dark", *flags.dark, flags.read) : nullptr;
    const auto white = flags.white ? OpenFrame("--white", *flags.white, flags.read) : nullptr;
    reader = formats::Calibrate(std::move(reader), dark.get(), white.get());
  }
  for (const std::string& warning : reader->warnings()) Warn(path, warning);
  return reader;
}

v1::Cube CubeOf(const formats::Layout& layout) {
  v1::Cube cube;
  cube.set_rows(layout.rows);
  cube.set_columns(layout.columns);
  cube.set_bands(layout.bands);
  cube.set_sample_type(wire::ToProto(layout.type));
  SetOrder(cube, layout.order);
  return cube;
}

v1::Header MakeHeader(const formats::CubeInfo& input, const SolveFlags& flags,
                      formats::Order order) {
  v1::Header header;
  v1::Cube& cube = *header.mutable_cube() = CubeOf(input.layout);
  if (input.no_data) cube.set_no_data(*input.no_data);
  std::set<uint32_t> bad_bands(input.bad_bands.begin(), input.bad_bands.end());
  for (const auto& [first, last] : flags.bad_bands) {
    if (last >= input.layout.bands) {
      throw std::runtime_error(fmt::format("--bad-bands has {}, but the bands are 0 to {}", last,
                                           input.layout.bands - 1));
    }
    for (uint64_t band = first; band <= last; ++band) bad_bands.insert(band);
  }
  cube.mutable_bad_bands()->Add(bad_bands.begin(), bad_bands.end());
  *header.mutable_parameters() = flags.parameters;
  SetOrder(*header.mutable_output() = flags.output, order);
  return header;
}

formats::CubeInfo InfoOf(const v1::Cube& cube, formats::Metadata metadata) {
  const std::optional<SampleType> type = wire::FromProto(cube.sample_type());
  const std::optional<Interleave> interleave = wire::FromProto(cube.interleave());
  if (!type || !interleave) {
    throw std::runtime_error("the result has a type or order that this client does not know");
  }
  return {.layout = {cube.rows(),
                     cube.columns(),
                     cube.bands(),
                     *type,
                     {*interleave, cube.column_major()}},
          .metadata = std::move(metadata),
          .no_data = cube.has_no_data() ? std::optional(cube.no_data()) : std::nullopt,
          .bad_bands = {cube.bad_bands().begin(), cube.bad_bands().end()}};
}

client::Source SourceOf(formats::CubeReader& reader) {
  return [&reader](uint64_t offset, std::span<std::byte> bytes) {
    reader.Read(offset, bytes);
    return absl::OkStatus();
  };
}

}  // namespace frhd::cli
