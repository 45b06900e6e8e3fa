#include "samples/convert.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>

#include "base/parallel.h"

namespace frhd {
namespace {

// Samples are converted in short runs down a column. Longer ones would evict their own rows from
// the cache, where those lie a round number of bytes apart.
constexpr size_t kRun = 16;
using Run = std::array<double, kRun>;

// Calls visit(row, column, band, count) for every run, in an order that uses whole cache lines of
// both the Cube and an array with these strides. One column's runs are all on one thread.
template <typename Visitor>
void ForEachRun(const Shape& shape, const Strides& strides, const Visitor& visit) {
  const bool spectra_adjoin = strides.band < strides.column;
  const size_t width = spectra_adjoin ? 1 : 16;
  const size_t depth = spectra_adjoin ? shape.bands : 1;
  ParallelFor((shape.columns + width - 1) / width, [&](size_t strip) {
    const size_t right = std::min((strip + 1) * width, shape.columns);
    for (size_t front = 0; front < shape.bands; front += depth) {
      for (size_t row = 0; row < shape.rows; row += kRun) {
        for (size_t column = strip * width; column < right; ++column) {
          for (size_t band = front; band < front + depth; ++band) {
            visit(row, column, band, std::min(kRun, shape.rows - row));
          }
        }
      }
    }
  });
}

// For each band of the input, its place in the Cube.
std::vector<size_t> Places(const std::vector<BandPlan>& plans) {
  std::vector<size_t> places(plans.size());
  size_t place = 0;
  for (const size_t band : DenoisedBands(plans)) places[band] = place++;
  return places;
}

// Which samples of a run get their estimate, and do not stay missing.
std::array<bool, kRun> AreRestored(const LoadedCube& restored, const SampleReader& reader,
                                   bool fill_missing, size_t row, size_t column, size_t band,
                                   size_t count) {
  std::array<bool, kRun> flags;
  flags.fill(true);
  if (restored.missing_samples == 0) return flags;
  Run run;
  reader.Read(row, column, band, count, run.data());
  const uint8_t* measured = &restored.measured[column * reader.shape().rows + row];
  for (size_t i = 0; i < count; ++i) {
    flags[i] = !std::isnan(run[i]) || (fill_missing && measured[i] != 0);
  }
  return flags;
}

// A restored integer must not land on the no-data value, or readers would drop it.
template <typename T>
T AvoidingNoData(double value, double no_data) {
  const T sample = Saturate<T>(value);
  if constexpr (std::is_integral_v<T>) {
    using Limits = std::numeric_limits<T>;
    if (static_cast<double>(sample) != no_data) return sample;
    const bool up = sample == Limits::min() || (value >= no_data && sample != Limits::max());
    return static_cast<T>(up ? sample + 1 : sample - 1);
  }
  return sample;
}

}  // namespace

LoadedCube Load(const SampleReader& reader, const std::vector<BandPlan>& plans, double limit) {
  const Shape& shape = reader.shape();
  const std::vector<size_t> places = Places(plans);
  LoadedCube loaded{.cube = Cube({shape.rows, shape.columns, DenoisedBands(plans).size()})};
  Cube& cube = loaded.cube;
  ForEachRun(shape, reader.strides(), [&](size_t row, size_t column, size_t band, size_t count) {
    const BandPlan plan = plans[band];
    if (plan.use != BandUse::kDenoised) return;
    Run run;
    reader.Read(row, column, band, count, run.data());
    float* out = cube.line(column, places[band]) + row;
    for (size_t i = 0; i < count; ++i) {  // std::clamp passes NaN on.
      out[i] = static_cast<float>(std::clamp((run[i] - plan.offset) / plan.scale, -limit, limit));
    }
  });

  loaded.measured.resize(shape.pixels());
  loaded.missing_samples = ParallelSum(shape.columns, size_t{0}, [&](Block block) {
    size_t missing = 0;
    std::vector<uint32_t> gaps(shape.rows);
    for (size_t column = block.begin; column < block.end; ++column) {
      std::ranges::fill(gaps, 0);
      for (size_t band = 0; band < cube.bands(); ++band) {
        const float* line = cube.line(column, band);
        for (size_t row = 0; row < gaps.size(); ++row) gaps[row] += std::isnan(line[row]) ? 1 : 0;
      }
      for (size_t row = 0; row < gaps.size(); ++row) {
        loaded.measured[column * shape.rows + row] = gaps[row] < cube.bands() ? 1 : 0;
        missing += gaps[row];
      }
    }
    return missing;
  });
  return loaded;
}

size_t Store(const LoadedCube& restored, const std::vector<BandPlan>& plans, const Input& input,
             const SampleReader& reader, bool fill_missing, const MutableCubeView& output) {
  const std::vector<size_t> places = Places(plans);
  std::atomic<size_t> unmarked = 0;
  WithSampleType(output.type, [&]<typename T>(T) {
    // What missing samples become, which a narrow type may not hold as it was.
    const double no_data = input.no_data ? static_cast<double>(Saturate<T>(*input.no_data)) : NAN;
    const auto pass_on = [&](size_t row, size_t column, size_t band) {
      if (input.cube.type == output.type) {  // A double would lose the low bits of 64-bit integers.
        return static_cast<const T*>(input.cube.data)[input.cube.strides.Offset(row, column, band)];
      }
      double value = 0;
      reader.ReadStored(row, column, band, 1, &value);
      const bool needs_stand_in = std::is_integral_v<T> && !std::isfinite(value);
      if (needs_stand_in && !input.no_data) ++unmarked;
      return Saturate<T>(needs_stand_in && input.no_data ? *input.no_data : value);
    };
    const size_t step = output.strides.row;
    ForEachRun(output.shape, output.strides, [&](size_t row, size_t column, size_t band, size_t n) {
      T* out = static_cast<T*>(output.data) + output.strides.Offset(row, column, band);
      const BandPlan plan = plans[band];
      if (plan.use != BandUse::kDenoised) {
        for (size_t i = 0; i < n; ++i) out[i * step] = pass_on(row + i, column, band);
        return;
      }
      const float* line = restored.cube.line(column, places[band]) + row;
      std::array<T, kRun> estimates;  // Apart from the strided writes, so that it is vectorised.
      for (size_t i = 0; i < n; ++i) {
        estimates[i] = AvoidingNoData<T>(line[i] * plan.scale + plan.offset, no_data);
      }
      if (restored.missing_samples == 0) {
        for (size_t i = 0; i < n; ++i) out[i * step] = estimates[i];
        return;
      }
      const auto flags = AreRestored(restored, reader, fill_missing, row, column, band, n);
      for (size_t i = 0; i < n; ++i) {
        out[i * step] = flags[i] ? estimates[i] : pass_on(row + i, column, band);
      }
    });
  });
  return unmarked;
}

void StoreTerm(const Cube& term, const std::vector<BandPlan>& plans, bool in_input_units,
               float neutral, const MutableCubeView& output, float* out) {
  const std::vector<size_t> places = Places(plans);
  ForEachRun(output.shape, output.strides, [&](size_t top, size_t column, size_t band, size_t n) {
    const bool solved = !term.empty() && plans[band].use == BandUse::kDenoised;
    const double scale = in_input_units ? plans[band].scale : 1;
    for (size_t row = top; row < top + n; ++row) {
      out[output.strides.Offset(row, column, band)] =
          solved ? Saturate<float>(term.at(row, column, places[band]) * scale) : neutral;
    }
  });
}

void StoreUncertainty(const Cube& uncertainty, const LoadedCube& restored,
                      const std::vector<BandPlan>& plans, const SampleReader& reader,
                      bool fill_missing, const MutableCubeView& output, float* out) {
  const std::vector<size_t> places = Places(plans);
  const size_t step = output.strides.row;
  ForEachRun(output.shape, output.strides, [&](size_t row, size_t column, size_t band, size_t n) {
    float* first = out + output.strides.Offset(row, column, band);
    if (uncertainty.empty() || plans[band].use != BandUse::kDenoised) {
      for (size_t i = 0; i < n; ++i) first[i * step] = NAN;
      return;
    }
    const float* line = uncertainty.line(column, places[band]) + row;
    const auto scale = static_cast<float>(plans[band].scale);
    const auto flags = AreRestored(restored, reader, fill_missing, row, column, band, n);
    for (size_t i = 0; i < n; ++i) first[i * step] = flags[i] ? line[i] * scale : NAN;
  });
}

void StoreRepairs(const ByteCube& repairs, const LoadedCube& restored,
                  const std::vector<BandPlan>& plans, const SampleReader& reader, bool fill_missing,
                  const MutableCubeView& output, uint8_t* out) {
  const std::vector<size_t> places = Places(plans);
  const size_t step = output.strides.row;
  ForEachRun(output.shape, output.strides, [&](size_t row, size_t column, size_t band, size_t n) {
    uint8_t* first = out + output.strides.Offset(row, column, band);
    if (repairs.empty() || plans[band].use != BandUse::kDenoised) {
      for (size_t i = 0; i < n; ++i) first[i * step] = repair::kPassed;
      return;
    }
    const uint8_t* line = repairs.line(column, places[band]) + row;
    const auto measured = AreRestored(restored, reader, false, row, column, band, n);
    const auto estimated = AreRestored(restored, reader, fill_missing, row, column, band, n);
    for (size_t i = 0; i < n; ++i) {
      first[i * step] = measured[i] ? line[i] : estimated[i] ? repair::kFilled : repair::kPassed;
    }
  });
}

}  // namespace frhd
