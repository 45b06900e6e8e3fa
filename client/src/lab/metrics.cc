#include "lab/metrics.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "formats/base/error.h"
#include "formats/base/layout.h"

namespace frhd::lab {
namespace {

using Image = std::vector<double>;

// Of the values that are not NaN.
class Mean {
 public:
  void Add(double value) {
    if (std::isnan(value)) return;
    sum_ += value;
    ++count_;
  }
  double value() const { return count_ > 0 ? sum_ / count_ : NAN; }

 private:
  double sum_ = 0;
  double count_ = 0;
};

// The window of Wang, Bovik, Sheikh and Simoncelli: a Gaussian with a σ of 1.5 pixels.
constexpr size_t kWindow = 11;

std::array<double, kWindow> WindowWeights() {
  std::array<double, kWindow> weights{};
  for (size_t i = 0; i < kWindow; ++i) {
    weights[i] = std::exp(-0.5 * std::pow((static_cast<double>(i) - 5) / 1.5, 2));
  }
  const double sum = std::reduce(weights.begin(), weights.end());
  for (double& weight : weights) weight /= sum;
  return weights;
}

// The mean in the window whose corner is at each pixel. It has no meaning where that wraps round.
Image LocalMeans(Image image, size_t columns) {
  static const std::array<double, kWindow> weights = WindowWeights();
  for (const size_t step : {size_t{1}, columns}) {
    Image means(image.size() - (kWindow - 1) * step);
    for (size_t k = 0; k < kWindow; ++k) {
      for (size_t i = 0; i < means.size(); ++i) means[i] += weights[k] * image[i + k * step];
    }
    image = std::move(means);
  }
  return image;
}

// For images whose range is 0..1.
double Ssim(const Image& x, const Image& z, size_t columns) {
  if (columns < kWindow || x.size() < kWindow * columns) return NAN;
  Image squares(x.size());
  Image products(x.size());
  for (size_t i = 0; i < x.size(); ++i) {
    squares[i] = x[i] * x[i] + z[i] * z[i];
    products[i] = x[i] * z[i];
  }
  const Image mean_x = LocalMeans(x, columns);
  const Image mean_z = LocalMeans(z, columns);
  squares = LocalMeans(std::move(squares), columns);
  products = LocalMeans(std::move(products), columns);
  Mean ssim;
  for (size_t i = 0; i < mean_x.size(); ++i) {
    if (i % columns > columns - kWindow) continue;
    const double both = mean_x[i] * mean_z[i];
    const double each = mean_x[i] * mean_x[i] + mean_z[i] * mean_z[i];
    ssim.Add((2 * both + 1e-4) / (each + 1e-4) * (2 * (products[i] - both) + 9e-4) /
             (squares[i] - each + 9e-4));
  }
  return ssim.value();
}

double Psnr(const Image& x, const Image& z) {
  Mean error;
  for (size_t i = 0; i < x.size(); ++i) error.Add((x[i] - z[i]) * (x[i] - z[i]));
  return -10 * std::log10(error.value());
}

// Sums over a pixel's bands.
struct Spectra {
  double xx = 0;
  double zz = 0;
  double xz = 0;

  // A black pixel of the clean cube has no direction to miss.
  double Angle() const {
    if (xx == 0) return NAN;
    return std::acos(zz == 0 ? 0 : std::clamp(xz / std::sqrt(xx * zz), -1.0, 1.0));
  }
};

}  // namespace

Quality Compare(formats::BandReader& clean, formats::BandReader& restored) {
  const formats::Layout& layout = clean.layout();
  if (Extents(layout) != Extents(restored.layout())) {
    formats::Fail("the cubes differ in shape: {} and {}", formats::FormatShape(Extents(layout)),
                  formats::FormatShape(Extents(restored.layout())));
  }
  Quality quality;
  std::vector<std::pair<uint64_t, formats::Range>> ranges;
  for (uint64_t band = 0; band < layout.bands; ++band) {
    const formats::Range range = formats::RangeOf(clean.Band(band));
    if (range.low == range.high || std::ranges::count(clean.info().bad_bands, band) > 0) continue;
    ranges.emplace_back(band, range);
    quality.unit_range &= range.low >= 0 && range.high <= 1;
  }

  Mean psnr;
  Mean ssim;
  std::vector<Spectra> pixels(layout.rows * layout.columns);
  for (const auto& [band, own_range] : ranges) {
    const auto [low, high] = quality.unit_range ? formats::Range{0, 1} : own_range;
    Image x = clean.Band(band);
    Image z = restored.Band(band);
    for (size_t i = 0; i < x.size(); ++i) {
      auto& [xx, zz, xz] = pixels[i];
      if (!std::isnan(x[i] + z[i]))
        pixels[i] = {xx + x[i] * x[i], zz + z[i] * z[i], xz + x[i] * z[i]};
      x[i] = (x[i] - low) / (high - low);
      z[i] = (z[i] - low) / (high - low);
    }
    const double band_psnr = Psnr(x, z);
    if (std::isnan(band_psnr)) continue;
    psnr.Add(band_psnr);
    ssim.Add(Ssim(x, z, layout.columns));
    ++quality.bands;
  }
  if (quality.bands == 0)
    formats::Fail("nothing to compare: every band is bad, constant or missing");
  Mean sam;
  for (const Spectra& pixel : pixels) sam.Add(pixel.Angle());
  return {psnr.value(), ssim.value(), sam.value(), quality.bands, quality.unit_range};
}

}  // namespace frhd::lab
