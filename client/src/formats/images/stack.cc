#include "formats/images/stack.h"

#include <gdal_alg.h>

#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/base/slabs.h"
#include "formats/images/dataset.h"
#include "formats/images/tags.h"

namespace frhd::formats {
namespace {

template <typename Action>
auto InPicture(const Picture& picture, const Action& action) {
  try {
    return action();
  } catch (const std::runtime_error& error) {
    Fail("{}: {}", picture.label, error.what());
  }
}

Layout FirstChannel(GDALDatasetH dataset) {
  const Layout all = LayoutOf(dataset);
  return {all.rows, all.columns, 1, all.type, {Interleave::kBsq}};
}

// Grey is also stored with an alpha channel, as three equal colours, or with a palette of greys.
bool IsGrey(GDALDatasetH dataset) {
  const int channels = GDALGetRasterCount(dataset);
  const auto channel = [&](int number) { return GDALGetRasterBand(dataset, number); };
  if (GDALColorTableH palette = GDALGetRasterColorTable(channel(1))) {
    for (int i = 0; i < GDALGetColorEntryCount(palette); ++i) {
      const GDALColorEntry& colour = *GDALGetColorEntry(palette, i);
      if (colour.c1 != colour.c2 || colour.c1 != colour.c3) return false;
    }
  }
  if (channels == 2) return GDALGetRasterColorInterpretation(channel(2)) == GCI_AlphaBand;
  const auto checksum = [&](int number) {
    return GDALChecksumImage(channel(number), 0, 0, GDALGetRasterXSize(dataset),
                             GDALGetRasterYSize(dataset));
  };
  return channels == 1 ||
         (channels <= 4 && checksum(1) == checksum(2) && checksum(1) == checksum(3));
}

class StackReader final : public SlabReader {
 public:
  StackReader(Source source, std::vector<Picture> pictures, const Layout& each)
      : SlabReader(std::move(source)), pictures_(std::move(pictures)), each_(each) {}

 private:
  void ReadSlab(uint64_t first, uint64_t count, std::byte* samples) override {
    const Box box = BoxOf(std::array{pictures_.size(), each_.rows * each_.columns}, first, count);
    for (const Picture& picture : std::span(pictures_).subspan(box.start[0], box.size[0])) {
      InPicture(picture, [&] {
        Transfer(GF_Read, OpenImage(picture.gdal_name).get(), each_, box.start[1], box.size[1],
                 samples);
      });
      samples += box.size[1] * SampleBytes(each_.type);
    }
  }

  std::vector<Picture> pictures_;
  Layout each_;
};

}  // namespace

std::unique_ptr<SourceReader> OpenStack(Source source, const std::vector<Picture>& pictures,
                                        std::optional<Axes> axes) {
  std::vector<Picture> grey;
  std::vector<BandTags> tags;
  Layout each;
  const auto describe = [](const Layout& layout) {
    return fmt::format("{} x {} pixels of {}", layout.rows, layout.columns, TypeName(layout.type));
  };
  for (const Picture& picture : pictures) {
    InPicture(picture, [&] {
      const Dataset dataset = OpenImage(picture.gdal_name);
      if (!CheckBlocks(dataset.get(), picture.file)) {
        source.warnings.push_back(fmt::format("{} is {}", picture.label, kAbsentBlocks));
      }
      if (!IsGrey(dataset.get())) {
        source.warnings.push_back(picture.label + " is left out, as it is not one grey band");
        return;
      }
      const Layout layout = FirstChannel(dataset.get());
      if (grey.empty()) each = layout;
      if (describe(layout) != describe(each)) {
        Fail("has {}, but {} has {}", describe(layout), grey.front().label, describe(each));
      }
      grey.push_back(picture);
      tags.push_back(ReadBandTags(GDALGetRasterBand(dataset.get(), 1)));
      if (!picture.band_name.empty()) tags.back().emplace("band names", picture.band_name);
    });
  }
  if (grey.empty())
    Fail("none of its {} pictures is one grey band; for a batch, name its files", pictures.size());

  const Axes usual = AxesOf(each.order);
  if (!axes) source.AssumeAxes(usual);
  const Layout layout = ArrayLayout(Index{grey.size(), each.rows, each.columns}, each.type,
                                    axes.value_or(usual), false);
  Metadata metadata;
  if (layout.order == each.order) {
    metadata = ReadTags(OpenImage(grey.front().gdal_name).get(), tags, source.warnings);
  }
  source.info = MakeInfo(layout, std::move(metadata), source.warnings);
  return std::make_unique<StackReader>(std::move(source), std::move(grey), each);
}

}  // namespace frhd::formats
