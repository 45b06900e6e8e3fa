// A cube's bands as numbers.
#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <vector>

#include "formats/base/file.h"
#include "formats/base/missing.h"
#include "formats/base/numbers.h"
#include "formats/cube_file.h"

namespace frhd::formats {

// Gives the rows of each band, whatever the file's order. Reading them in sequence is fast.
class BandReader {
 public:
  // A cube in another order than BSQ is first copied to a scratch file beside `neighbour`.
  explicit BandReader(std::unique_ptr<CubeReader> cube,
                      const std::filesystem::path& neighbour = TemporaryNeighbour());

  const CubeInfo& info() const { return cube_->info(); }
  const Layout& layout() const { return info().layout; }

  // Missing samples are NaN. Valid until the next call.
  std::span<const double> Row(uint64_t band, uint64_t row);
  std::vector<double> Band(uint64_t band);

 private:
  std::unique_ptr<CubeReader> cube_;
  MissingValues missing_;
  std::vector<std::byte> bytes_;
  std::vector<double> row_;
};

// The least and the greatest of the values that are not NaN.
Range RangeOf(std::span<const double> values);

// For a cube of float32 or float64.
void WriteValues(CubeWriter& writer, SampleType type, std::span<const double> values);

}  // namespace frhd::formats
