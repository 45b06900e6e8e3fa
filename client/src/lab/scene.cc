#include "lab/scene.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "formats/base/metadata.h"
#include "formats/base/slabs.h"
#include "lab/landscape.h"

namespace frhd::lab {
namespace {

constexpr double kFirstNanometres = 400;
constexpr double kLastNanometres = 2500;

formats::Source DescribeScene(const formats::Layout& layout) {
  const double step = (kLastNanometres - kFirstNanometres) /
                      static_cast<double>(std::max<uint64_t>(layout.bands - 1, 1));
  const auto rounded = [](double nanometres) { return std::round(100 * nanometres) / 100; };
  std::vector<double> wavelengths(layout.bands);
  for (size_t band = 0; band < layout.bands; ++band) {
    wavelengths[band] = rounded(kFirstNanometres + step * static_cast<double>(band));
  }
  formats::Metadata metadata = {{"description", "{A synthetic scene made by frhd simulate}"},
                                {"wavelength units", "Nanometers"}};
  formats::SetNumbers(metadata, "wavelength", wavelengths);
  formats::SetNumbers(metadata, "fwhm", std::vector(layout.bands, rounded(step)));
  return {.format = "synthetic", .info = {layout, metadata}};
}

class Scene final : public formats::SlabReader {
 public:
  explicit Scene(const formats::Layout& layout)
      : SlabReader(DescribeScene(layout)), wavelengths_(formats::FindWavelengths(info()).values) {}

 private:
  // Each pixel mixes four points, as a sensor's does at an edge.
  void Survey() {
    const formats::Layout& layout = info().layout;
    const auto side = static_cast<double>(std::min(layout.rows, layout.columns));
    pixels_.resize(layout.rows * layout.columns);
    for (size_t i = 0; i < pixels_.size(); ++i) {
      const size_t row = i / layout.columns;
      const size_t column = i % layout.columns;
      for (const auto& [x, y] :
           {std::pair(0.125, 0.625), {0.375, 0.125}, {0.625, 0.875}, {0.875, 0.375}}) {
        const PerMaterial point = LandscapeAt((static_cast<double>(column) + x) / side,
                                              (static_cast<double>(row) + y) / side);
        for (int material = 0; material < kMaterials; ++material) {
          pixels_[i][material] += point[material] / 4;
        }
      }
    }
  }

  void ReadSlab(uint64_t first, uint64_t count, std::byte* samples) override {
    if (pixels_.empty()) Survey();
    const formats::Box slab =
        formats::BoxOf(std::array{wavelengths_.size(), pixels_.size()}, first, count);
    for (const double nanometres : std::span(wavelengths_).subspan(slab.start[0], slab.size[0])) {
      const PerMaterial reflectances = Reflectances(nanometres);
      for (const PerMaterial& shares : std::span(pixels_).subspan(slab.start[1], slab.size[1])) {
        const float value =
            std::inner_product(shares.begin(), shares.end(), reflectances.begin(), 0.0F);
        std::memcpy(samples, &value, sizeof(value));
        samples += sizeof(value);
      }
    }
  }

  std::vector<double> wavelengths_;
  std::vector<PerMaterial> pixels_;
};

}  // namespace

std::unique_ptr<formats::CubeReader> MakeScene(uint64_t rows, uint64_t columns, uint64_t bands) {
  return std::make_unique<Scene>(formats::Layout{
      rows, columns, bands, formats::SampleType::kFloat32, {formats::Interleave::kBsq}});
}

}  // namespace frhd::lab
