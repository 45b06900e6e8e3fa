#include "formats/cube_file.h"

#include "formats/base/band_axis.h"
#include "formats/base/error.h"
#include "formats/base/georeference.h"
#include "formats/base/metadata.h"
#include "formats/base/reorder.h"
#include "formats/detect.h"
#include "formats/envi/envi.h"
#include "formats/guard.h"
#include "formats/modules.h"
#include "formats/npy/npy.h"
#include "formats/ripple/ripple.h"
#include "formats/sidecars.h"

namespace frhd::formats {
namespace {

namespace fs = std::filesystem;

// May change the format, as the last guess for a file that GDAL does not know is ENVI.
std::unique_ptr<SourceReader> OpenFormat(Input& input, const ReadOptions& options) {
  switch (input.format) {
    case Format::kEnvi:
      return OpenEnvi(input.path);
    case Format::kNpy:
      return OpenNpy(input.path, options);
    case Format::kRipple:
      return OpenRipple(input.path);
    case Format::kMatlab:
    case Format::kHdf5:
      return Arrays().open(input.format, input.path, options);
    default:
      if (auto reader = Images().open(input.format, input.path, options)) return reader;
      input.format = Format::kEnvi;
      return OpenEnvi(input.path);
  }
}

void WarnOfUnusedOptions(const ReadOptions& options, Source& source) {
  const auto decided = [&](std::string_view about) {
    return std::ranges::count(source.decisions, about, &Decision::about) > 0;
  };
  if (!options.variable.empty() && !decided("cube")) {
    source.warnings.emplace_back("--variable is not used, as the file has only one array");
  }
  if (!options.axes.empty() && !decided("axes")) {
    source.warnings.emplace_back("--axes is not used, as the file gives the axes");
  }
}

// The file's indices are the cube's axes in the order of `assumed`.
void WarnIfAxesLookWrong(SourceReader& reader, Axes assumed) {
  const std::optional<Axis> bands = BandAxisBySamples(reader);
  if (!bands || *bands == kBand) return;
  const uint64_t count = Extents(reader.info().layout)[*bands];
  const auto place = std::ranges::find(assumed, *bands) - assumed.begin();
  assumed = AxesOf({std::array{Interleave::kBsq, Interleave::kBil, Interleave::kBip}[place]});
  reader.source().warnings.push_back(
      fmt::format("{}: it is read as {} bands, but looks like {} bands; if it is, give --axes {}",
                  kAxesDoubt, reader.info().layout.bands, count, FormatAxes(assumed)));
}

// So that other programs find them in a result. An ENVI header stays as its owner wrote it.
void ListNamedWavelengths(CubeInfo& info) {
  const Wavelengths named = FindWavelengths(info);
  if (named.values.empty() || named.units.empty() || !Text(info.metadata, "wavelength").empty())
    return;
  SetNumbers(info.metadata, "wavelength", named.values);
  Set(info.metadata, "wavelength units", named.units);
}

bool NeedsResolving(const Metadata& metadata) {
  return std::ranges::any_of(metadata, [](const Field& field) {
    return field.key == kEpsgKey || field.key.starts_with(kGridMappingPrefix);
  });
}

// `create` gets the cube in the order that it prefers.
template <typename Create>
std::unique_ptr<CubeWriter> CreateInOrder(const fs::path& path, const CubeInfo& info, Order order,
                                          const Create& create) {
  return About(path, [&] {
    CubeInfo stored = info;
    stored.layout.order = order;
    std::unique_ptr<CubeWriter> writer = create(stored);
    if (order != info.layout.order) writer = Reorder(info.layout, std::move(writer), order, path);
    return Guard(path, std::move(writer), SizeBytes(info.layout));
  });
}

}  // namespace

std::unique_ptr<CubeReader> OpenCube(const fs::path& path, const ReadOptions& options) {
  return About(path, [&] {
    Input input = FindInput(path);
    std::unique_ptr<SourceReader> reader = OpenFormat(input, options);
    Source& source = reader->source();
    ReadSidecars(input.format, input.path, source);
    if (input.format != Format::kEnvi) ListNamedWavelengths(source.info);
    if (NeedsResolving(source.info.metadata)) {
      Images().resolve_position(source.info.metadata, source.warnings);
    }
    WarnOfUnusedOptions(options, source);
    const std::optional<Axes> assumed = source.assumed_axes;
    reader = MarkMissing(std::move(reader), options.no_data);
    if (assumed) WarnIfAxesLookWrong(*reader, *assumed);
    return Guard(path, std::move(reader));
  });
}

std::unique_ptr<CubeWriter> CreateCube(const fs::path& path, const CubeInfo& info) {
  return CreateInOrder(path, info, PreferredOrder(path, info), [&](CubeInfo& stored) {
    switch (OutputFormat(path)) {
      case Format::kNpy:
        return CreateNpy(path, stored);
      case Format::kMatlab:
        return Arrays().create_matlab(path, stored);
      case Format::kTiff:
        return Images().create_tiff(path, stored);
      case Format::kHdf5:
        if (!FindCrs(stored.metadata).empty() || !CrsName(stored.metadata).empty()) {
          Images().add_grid_mapping(stored.metadata);
        }
        return Arrays().create_cf(path, stored);
      default:
        return CreateEnvi(path, stored);
    }
  });
}

bool IsCopy(const fs::path& path, const Metadata& metadata) {
  const std::string product = Text(metadata, kProductKey);
  if (product.empty() || About(path, [&] { return OutputFormat(path); }) != Format::kHdf5) {
    return false;
  }
  const bool wants_netcdf = Extension(path).starts_with(".nc");
  return product.ends_with(Extension(path)) || product.starts_with("NetCDF-4") ||
         product.starts_with(wants_netcdf ? "NetCDF" : "HDF5");
}

std::unique_ptr<CubeWriter> CreateCopy(const fs::path& path, const CubeInfo& info,
                                       const Product& product) {
  return CreateInOrder(path, info, product.order, [&](const CubeInfo& stored) {
    return Arrays().create_copy(path, stored, product);
  });
}

std::unique_ptr<CubeReader> OpenWritten(const fs::path& path, const Metadata& metadata) {
  const Format format = About(path, [&] { return OutputFormat(path); });
  const bool keeps_axes = format == Format::kNpy || format == Format::kMatlab;
  return OpenCube(path, {.axes = keeps_axes ? FormatAxes(StoredAxes(metadata)) : ""});
}

std::vector<fs::path> OutputFiles(const fs::path& path) {
  return About(path, [&]() -> std::vector<fs::path> {
    if (OutputFormat(path) != Format::kEnvi) return {path};
    const EnviPair pair = EnviOutputs(path);
    return {pair.header, pair.data};
  });
}

Order PreferredOrder(const fs::path& path, const CubeInfo& input) {
  return About(path, [&] {
    const Order order = input.layout.order;
    const bool by_pixel = order == Order{Interleave::kBip} && !IsStack(path, input.metadata);
    switch (OutputFormat(path)) {
      case Format::kNpy:
        return NpyOrder(input);
      case Format::kMatlab:
        return ArrayOrder(StoredAxes(input.metadata), true);
      case Format::kTiff:
        return by_pixel ? order : Order{Interleave::kBsq};
      case Format::kHdf5:
        return Order{Interleave::kBsq};  // GDAL needs the rows and columns last.
      default:
        return EnviOrder(path, order);
    }
  });
}

}  // namespace frhd::formats
