#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/base/text.h"
#include "formats/images/imagej_texts.h"
#include "formats/images/images.h"
#include "formats/images/raster.h"
#include "formats/images/stack.h"
#include "formats/images/stack_description.h"
#include "formats/images/tags.h"

namespace frhd::formats {
namespace {

// Empty for a file of one page. Overviews and masks are no pages.
std::vector<Picture> Pages(GDALDatasetH dataset, const std::filesystem::path& path) {
  CPLErrorReset();
  char** items = GDALGetMetadata(dataset, "SUBDATASETS");
  // Else the pages before the damage would pass for the whole cube.
  if (CPLGetLastErrorType() >= CE_Failure) FailInGdal("is damaged or cut short");
  std::vector<Picture> pages;
  for (char** item = items; item != nullptr && *item != nullptr; ++item) {
    const std::string text = *item;
    const size_t equals = text.find('=');
    if (!text.substr(0, equals).ends_with("_NAME")) continue;
    pages.push_back({path, text.substr(equals + 1), fmt::format("page {}", pages.size() + 1)});
  }
  return pages;
}

// By the user or by the file's description, of which the first counts.
std::optional<Axes> NamedAxes(const ReadOptions& options, const StackDescription& stack,
                              Source& source) {
  const std::optional<Axes> axes = options.axes.empty() ? stack.axes : ParseAxes(options.axes);
  if (axes) {
    source.Decide("axes", fmt::format("{}, by {}", FormatAxes(*axes),
                                      options.axes.empty() ? "its description" : "--axes"));
  }
  return axes;
}

// ImageJ's form for large stacks: one directory, and all planes after the first.
std::unique_ptr<SourceReader> OpenPlanes(Source source, GDALDatasetH first, uint64_t planes) {
  GDALRasterBandH band = GDALGetRasterBand(first, 1);
  const char* start = GDALGetMetadataItem(band, "BLOCK_OFFSET_0_0", "TIFF");
  if (start == nullptr || GDALGetMetadataItem(first, "COMPRESSION", "IMAGE_STRUCTURE") != nullptr) {
    Fail("its description counts {} planes, but it has only one", planes);
  }
  Layout layout = LayoutOf(first);
  layout.bands = planes;
  layout.order = {Interleave::kBsq};
  source.info = MakeInfo(layout, ReadTags(first, {}, source.warnings), source.warnings);
  File file = File::Open(source.files.front());
  const RawPlace place{
      .start = std::stoull(start), .big_endian = file.Head(1) == "M", .ends_file = false};
  return ReadRaw(std::move(source), std::move(file), place);
}

std::unique_ptr<SourceReader> OpenPages(Source source, GDALDatasetH first,
                                        const std::vector<Picture>& pages,
                                        const StackDescription& stack, const ReadOptions& options) {
  if (stack.kind == StackDescription::kImageJ && pages.size() <= 1) {
    return OpenPlanes(std::move(source), first, stack.planes);
  }
  if (stack.planes > 0 && stack.planes != pages.size()) {
    Fail(
        "has {} pages, but its description counts {} planes in a cube: it holds several cubes, or "
        "a "
        "part of one",
        pages.size(), stack.planes);
  }
  const std::optional<Axes> axes = NamedAxes(options, stack, source);
  return OpenStack(std::move(source), pages, axes);
}

}  // namespace

std::unique_ptr<SourceReader> OpenTiff(const std::filesystem::path& path,
                                       const ReadOptions& options) {
  constexpr int kMostColours = 4;
  Dataset dataset = OpenImage(GdalName(path));
  Source source{"GeoTIFF", FilesOf(dataset.get(), path)};
  const char* item = GDALGetMetadataItem(dataset.get(), "TIFFTAG_IMAGEDESCRIPTION", nullptr);
  const std::string description = ToUtf8(item != nullptr ? item : "");
  const StackDescription stack = ParseStackDescription(description);
  const int bands = GDALGetRasterCount(dataset.get());
  const std::vector<Picture> pages = Pages(dataset.get(), path);
  const bool is_imagej = stack.kind == StackDescription::kImageJ;
  const bool has_pages = pages.size() > (bands == 1 ? 1 : 2) && bands <= kMostColours;
  if (has_pages || (is_imagej && bands == 1 && stack.planes > 1)) {
    source.format = "multi-page TIFF";
    auto reader = OpenPages(std::move(source), dataset.get(), pages, stack, options);
    CubeInfo& info = reader->source().info;
    if (stack.planes == 0 || info.layout.order != Order{Interleave::kBsq}) return reader;
    Set(info.metadata, kStackKey, description);
    Supplement(info.metadata, is_imagej ? ReadImageJTexts(path, stack.planes) : stack.metadata);
    return reader;
  }

  if (pages.size() > 1) {
    source.warnings.push_back(fmt::format(
        "only the first of its {} pages is read, as they would be a fourth axis", pages.size()));
  }
  std::optional<Axes> axes;
  if (stack.kind == StackDescription::kArray) {
    axes = NamedAxes(options, stack, source);
    if (!axes) source.AssumeAxes(AxesOf(LayoutOf(dataset.get()).order));
  }
  return ReadRaster(std::move(source), std::move(dataset), options, axes);
}

}  // namespace frhd::formats
