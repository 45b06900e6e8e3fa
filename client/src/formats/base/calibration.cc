#include "formats/base/calibration.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "formats/base/error.h"
#include "formats/base/layout.h"
#include "formats/base/metadata.h"
#include "formats/base/missing.h"
#include "formats/base/numbers.h"

namespace frhd::formats {
namespace {

// Calls visit(place, value) for a run of samples, with NaN for a missing one.
template <typename Visitor>
void VisitSamples(CubeReader& cube, uint64_t first, uint64_t count, const Visitor& visit) {
  constexpr uint64_t kPiece = 1 << 16;
  const Layout& layout = cube.info().layout;
  const Index extents = Extents(layout), strides = Strides(extents, layout.order);
  const Axes axes = AxesOf(layout.order);
  const MissingValues missing(cube.info());
  Index place{};
  for (const Axis axis : axes) place[axis] = first / strides[axis] % extents[axis];
  std::vector<double> values;
  std::vector<std::byte> bytes;
  for (uint64_t done = 0; done < count; done += values.size()) {
    values.resize(std::min(kPiece, count - done));
    bytes.resize(values.size() * SampleBytes(layout.type));
    cube.Read((first + done) * SampleBytes(layout.type), bytes);
    ToDoubles(layout.type, bytes.data(), values);
    missing.ReplaceWithNan(values);
    for (const double value : values) {
      visit(place, value);
      for (size_t i = axes.size(); i-- > 0 && ++place[axes[i]] == extents[axes[i]];) {
        place[axes[i]] = 0;
      }
    }
  }
}

// The mean of each of the detector's elements, as [band][column]. NaN if it has no sample.
std::vector<double> ElementMeans(CubeReader& frame, const Layout& cube, std::string_view name) {
  const Layout& own = frame.info().layout;
  // A single line may be stored as a picture, of columns × bands or the other way round.
  Axis column = kColumn, band = kBand;
  if (own.bands == 1 && cube.bands > 1) {
    band = own.columns == cube.bands ? kColumn : kRow;
    column = band == kRow ? kColumn : kRow;
  }
  const Index extents = Extents(own);
  const uint64_t columns = extents[column];
  if (extents[band] != cube.bands || (columns != cube.columns && columns != 1)) {
    Fail("the {} frame is {}, but must have the cube's {} bands, and its {} columns or one", name,
         FormatShape(extents), cube.bands, cube.columns);
  }
  std::vector<double> sums(cube.bands * columns), counts(sums.size());
  VisitSamples(frame, 0, own.rows * own.columns * own.bands, [&](const Index& place, double value) {
    if (std::isnan(value)) return;
    sums[place[band] * columns + place[column]] += value;
    counts[place[band] * columns + place[column]] += 1;
  });
  std::vector<double> means(cube.bands * cube.columns);
  for (size_t i = 0; i < means.size(); ++i) {
    const size_t element = columns == 1 ? i / cube.columns : i;
    means[i] = counts[element] > 0 ? sums[element] / counts[element] : NAN;
  }
  return means;
}

// Makes NaN the elements of a band that respond far less than those beside them.
void MarkDeaf(std::span<double> responses) {
  constexpr size_t kReach = 4;
  constexpr double kLeast = 0.2;
  std::vector<double> given(responses.begin(), responses.end());
  std::ranges::replace_if(
      given, [](double one) { return !(one > 0); }, 0.0);
  for (size_t i = 0; i < given.size(); ++i) {
    const auto window = std::span(given)
                            .first(std::min(i + kReach + 1, given.size()))
                            .subspan(i - std::min(i, kReach));
    std::vector<double> near(window.begin(), window.end());
    std::ranges::sort(near);
    if (given[i] <= kLeast * near[near.size() / 2]) responses[i] = NAN;
  }
}

class CalibratedReader : public CubeReader {
 public:
  CalibratedReader(std::unique_ptr<CubeReader> raw, CubeReader* dark, CubeReader* white)
      : raw_(std::move(raw)),
        info_(raw_->info()),
        warnings_(raw_->warnings()),
        files_(raw_->files()) {
    const Layout& layout = info_.layout;
    const size_t elements = layout.bands * layout.columns;
    dark_ = dark != nullptr ? ElementMeans(*dark, layout, "dark") : std::vector<double>(elements);
    response_ =
        white != nullptr ? ElementMeans(*white, layout, "white") : std::vector<double>(elements, 1);
    for (size_t i = 0; i < elements; ++i) response_[i] -= (white != nullptr ? 1 : 0) * dark_[i];
    for (size_t band = 0; band < layout.bands; ++band) {
      MarkDeaf(std::span(response_).subspan(band * layout.columns, layout.columns));
    }
    const size_t deaf =
        std::ranges::count_if(response_, [](double one) { return std::isnan(one); });
    if (2 * deaf > elements) {
      Fail(
          "the white frame is no brighter than the dark one in {} of {} elements: are they "
          "swapped?",
          deaf, elements);
    }
    if (deaf > 0) {
      warnings_.push_back(fmt::format(
          "{} of {} elements of the detector give no signal, so their samples are missing: "
          "--fill-missing estimates them",
          deaf, elements));
    }
    for (const CubeReader* frame : {dark, white}) {
      if (frame != nullptr) std::ranges::copy(frame->files(), std::back_inserter(files_));
    }
    info_.layout.type = SampleType::kFloat32;
    info_.no_data.reset();
    info_.metadata = white != nullptr ? OfRatio(info_.metadata) : OfDifference(info_.metadata);
    Erase(info_.metadata, kProductKey);  // A copy would pack the result as raw counts.
  }

  const CubeInfo& info() const override { return info_; }
  std::vector<std::string> warnings() const override { return warnings_; }
  std::vector<std::filesystem::path> files() const override { return files_; }
  std::string format() const override { return raw_->format() + ", calibrated"; }
  std::vector<Decision> decisions() const override { return raw_->decisions(); }

  void Read(uint64_t offset, std::span<std::byte> bytes) override {
    if (bytes.empty()) return;
    const uint64_t first = offset / sizeof(float);
    const uint64_t count = (offset + bytes.size() - 1) / sizeof(float) + 1 - first;
    std::vector<float> values;
    values.reserve(count);
    VisitSamples(*raw_, first, count, [&](const Index& place, double value) {
      const size_t element = place[kBand] * info_.layout.columns + place[kColumn];
      values.push_back(static_cast<float>((value - dark_[element]) / response_[element]));
    });
    std::memcpy(bytes.data(), std::as_bytes(std::span(values)).data() + offset % sizeof(float),
                bytes.size());
  }

 private:
  std::unique_ptr<CubeReader> raw_;
  CubeInfo info_;
  std::vector<std::string> warnings_;
  std::vector<std::filesystem::path> files_;
  std::vector<double> dark_;
  std::vector<double> response_;
};

}  // namespace

std::unique_ptr<CubeReader> Calibrate(std::unique_ptr<CubeReader> raw, CubeReader* dark,
                                      CubeReader* white) {
  return std::make_unique<CalibratedReader>(std::move(raw), dark, white);
}

}  // namespace frhd::formats
