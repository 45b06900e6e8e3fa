#include "formats/images/masks.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <set>

#include "formats/base/numbers.h"
#include "formats/base/slabs.h"
#include "formats/base/text.h"
#include "formats/images/dataset.h"

namespace frhd::formats {
namespace {

std::vector<float> ReadWindow(GDALRasterBandH band, const Box& box) {
  const auto rows = static_cast<int>(box.size[kRow]);
  const auto columns = static_cast<int>(box.size[kColumn]);
  std::vector<float> values(box.size[kRow] * box.size[kColumn]);
  if (GDALRasterIO(band, GF_Read, static_cast<int>(box.start[kColumn]),
                   static_cast<int>(box.start[kRow]), columns, rows, values.data(), columns, rows,
                   GDT_Float32, 0, 0) != CE_None) {
    FailInGdal("is damaged or cut short");
  }
  return values;
}

// Writers call the fourth of four bands alpha unless told otherwise, though it is often infrared.
// A true one is clear or opaque nearly everywhere.
bool IsAlpha(GDALRasterBandH band) {
  if (GDALGetRasterColorInterpretation(band) != GCI_AlphaBand) return false;
  const auto rows = static_cast<uint64_t>(GDALGetRasterBandYSize(band));
  const auto columns = static_cast<uint64_t>(GDALGetRasterBandXSize(band));
  std::vector<float> values;
  for (const uint64_t quarter : {1, 2, 3}) {
    std::ranges::copy(ReadWindow(band, {{quarter * rows / 4, 0}, {1, columns}}),
                      std::back_inserter(values));
  }
  const float opaque = std::ranges::max(values);
  return 2 * std::ranges::count_if(values,
                                   [&](float value) { return value == 0 || value == opaque; }) >
         std::ssize(values);
}

class MaskingReader final : public SlabReader {
 public:
  MaskingReader(Source source, std::unique_ptr<CubeReader> stored, Masks masks)
      : SlabReader(std::move(source), 1, Slabs::kUsualBytes),
        stored_(std::move(stored)),
        masks_(std::move(masks)) {}

 private:
  void ReadSlab(uint64_t first, uint64_t count, std::byte* samples) override {
    const Layout& layout = info().layout;
    const Box box = BoxOf(layout, first, count);
    CopyBands(box, samples);
    const Index strides =
        Strides({box.size[kRow], box.size[kColumn], box.size[kBand]}, layout.order);
    const auto hide = [&](GDALRasterBandH mask, uint64_t first_band, uint64_t end_band) {
      const std::vector<float> shown = ReadWindow(mask, box);
      for (uint64_t pixel = 0; pixel < shown.size(); ++pixel) {
        const uint64_t at = pixel / box.size[kColumn] * strides[kRow] +
                            pixel % box.size[kColumn] * strides[kColumn];
        for (uint64_t band = first_band; shown[pixel] == 0 && band < end_band; ++band) {
          StoreNumber(layout.type, info().no_data.value_or(NAN),
                      samples + (at + band * strides[kBand]) * SampleBytes(layout.type));
        }
      }
    };
    for (GDALRasterBandH mask : masks_.shared) hide(mask, 0, box.size[kBand]);
    for (uint64_t band = 0; !masks_.own.empty() && band < box.size[kBand]; ++band) {
      hide(masks_.own[box.start[kBand] + band], band, band + 1);
    }
  }

  // Line by line, along the fastest axis.
  void CopyBands(const Box& box, std::byte* samples) {
    const Layout& stored = stored_->info().layout;
    const SampleType type = info().layout.type;
    const auto [slow, middle, fast] = AxesOf(stored.order);
    const Index strides = Strides(Extents(stored), stored.order);
    const auto place = [&](Axis axis, uint64_t step) -> uint64_t {
      return axis == kBand ? masks_.bands[box.start[axis] + step] - 1 : box.start[axis] + step;
    };
    const size_t size = SampleBytes(stored.type);
    std::vector<std::byte> line(Extents(stored)[fast] * size);
    for (uint64_t i = 0; i < box.size[slow]; ++i) {
      for (uint64_t j = 0; j < box.size[middle]; ++j) {
        stored_->Read((place(slow, i) * strides[slow] + place(middle, j) * strides[middle]) * size,
                      line);
        for (uint64_t k = 0; k < box.size[fast]; ++k, samples += SampleBytes(type)) {
          const std::byte* sample = &line[place(fast, k) * size];
          if (type == stored.type) {
            std::memcpy(samples, sample, size);
          } else {
            StoreNumber(type, LoadNumber(stored.type, sample), samples);
          }
        }
      }
    }
  }

  std::unique_ptr<CubeReader> stored_;
  Masks masks_;
};

}  // namespace

Masks FindMasks(GDALDatasetH dataset, Source& source) {
  Masks masks;
  const int count = GDALGetRasterCount(dataset);
  std::set<std::string> no_data_values;
  bool has_own = false;
  bool has_shared = false;
  for (int number = 1; number <= count; ++number) {
    GDALRasterBandH band = GDALGetRasterBand(dataset, number);
    if (number > 1 && IsAlpha(band)) {
      masks.shared.push_back(band);
      source.Decide("missing",
                    fmt::format("pixels that are clear in band {}, which is alpha", number - 1));
      continue;
    }
    masks.bands.push_back(number);
    const int flags = GDALGetMaskFlags(band);
    has_own = has_own || flags == 0;
    has_shared = has_shared || (flags & (GMF_PER_DATASET | GMF_ALPHA)) == GMF_PER_DATASET;
    if (flags == GMF_NODATA)
      no_data_values.insert(FormatNumber(GDALGetRasterNoDataValue(band, nullptr)));
  }
  if (has_own || no_data_values.size() > 1) {
    for (const int number : masks.bands) {
      masks.own.push_back(GDALGetMaskBand(GDALGetRasterBand(dataset, number)));
    }
    source.Decide("missing", "what each band's own mask or special values mark");
  } else if (has_shared) {
    masks.shared.push_back(GDALGetMaskBand(GDALGetRasterBand(dataset, 1)));
    source.Decide("missing", "pixels that its mask hides");
  }
  return masks;
}

std::unique_ptr<SourceReader> ApplyMasks(Source source, std::unique_ptr<CubeReader> stored,
                                         Masks masks, std::optional<double> no_data) {
  CubeInfo& info = source.info;
  SampleType& type = info.layout.type;
  if (no_data) info.no_data = no_data;
  if (!info.no_data) info.no_data = NAN;
  if (IsInteger(type) && AsStored(type, *info.no_data) != *info.no_data) {
    type = SampleBytes(type) <= 2 ? SampleType::kFloat32 : SampleType::kFloat64;
  }
  return std::make_unique<MaskingReader>(std::move(source), std::move(stored), std::move(masks));
}

}  // namespace frhd::formats
