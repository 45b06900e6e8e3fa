#include "cli/cube_messages.h"

#include <fmt/core.h>

#include <set>
#include <stdexcept>

#include "cli/progress.h"

namespace frhd::cli {
namespace {

// The API's enums list the same values in the same order, after UNSPECIFIED.
static_assert(v1::SAMPLE_TYPE_FLOAT64 == static_cast<int>(formats::SampleType::kFloat64) + 1);
static_assert(v1::INTERLEAVE_BIP == static_cast<int>(formats::Interleave::kBip) + 1);

template <typename Message>
void SetOrder(Message& message, formats::Order order) {
  message.set_interleave(static_cast<v1::Interleave>(static_cast<int>(order.interleave) + 1));
  message.set_column_major(order.column_major);
}

}  // namespace

std::unique_ptr<formats::CubeReader> OpenInput(const std::string& path, const SolveFlags& flags) {
  std::unique_ptr<formats::CubeReader> reader = formats::OpenCube(path, flags.read);
  for (const std::string& warning : reader->warnings()) Warn(path, warning);
  return reader;
}

v1::Cube CubeOf(const formats::Layout& layout) {
  v1::Cube cube;
  cube.set_rows(layout.rows);
  cube.set_columns(layout.columns);
  cube.set_bands(layout.bands);
  cube.set_sample_type(static_cast<v1::SampleType>(static_cast<int>(layout.type) + 1));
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

v1::Cube ExpectedResult(const v1::Header& header) {
  v1::Cube cube = header.cube();
  if (header.output().sample_type() != v1::SAMPLE_TYPE_UNSPECIFIED) {
    cube.set_sample_type(header.output().sample_type());
  } else if (cube.sample_type() != v1::SAMPLE_TYPE_FLOAT64) {
    cube.set_sample_type(v1::SAMPLE_TYPE_FLOAT32);
  }
  if (header.output().interleave() != v1::INTERLEAVE_UNSPECIFIED) {
    cube.set_interleave(header.output().interleave());
    cube.set_column_major(header.output().column_major());
  }
  return cube;
}

formats::CubeInfo InfoOf(const v1::Cube& cube, formats::Metadata metadata) {
  if (cube.sample_type() <= 0 || !v1::SampleType_IsValid(cube.sample_type()) ||
      cube.interleave() <= 0 || !v1::Interleave_IsValid(cube.interleave())) {
    throw std::runtime_error("the result has a type or order that this client does not know");
  }
  const formats::Order order{static_cast<formats::Interleave>(cube.interleave() - 1),
                             cube.column_major()};
  return {.layout = {cube.rows(), cube.columns(), cube.bands(),
                     static_cast<formats::SampleType>(cube.sample_type() - 1), order},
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
