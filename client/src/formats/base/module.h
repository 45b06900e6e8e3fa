// Formats that need large libraries lie in modules, which are loaded only when a file needs them:
// loading GDAL alone takes a tenth of a second. Each exports its table under the name frhd_module.
#pragma once

#include <filesystem>
#include <memory>

#include "formats/base/reader.h"
#include "formats/cube_file.h"

namespace frhd::formats {

enum class Format {
  kEnvi,
  kNpy,
  kRipple,
  kMatlab,
  kHdf5,  // And NetCDF of any version.
  kTiff,
  kImageFolder,
  kRaster,  // Whatever else GDAL reads.
};

// Writers get a cube in the order that PreferredOrder gave.
using Creator = std::unique_ptr<CubeWriter> (*)(const std::filesystem::path&, const CubeInfo&);
using Opener = std::unique_ptr<SourceReader> (*)(Format, const std::filesystem::path&,
                                                 const ReadOptions&);

struct ArraysModule {
  Opener open;
  Creator create_matlab;
  Creator create_cf;
  std::unique_ptr<CubeWriter> (*create_copy)(const std::filesystem::path&, const CubeInfo&,
                                             const Product&);
};

struct ImagesModule {
  Opener open;  // Gives null for a kRaster that GDAL does not know.
  Creator create_tiff;
  // What GDAL has noted in the .aux.xml file of an ENVI data file.
  Metadata (*read_notes)(const std::filesystem::path& data, std::vector<std::string>& warnings);
  // What a vendor's XML file says of the bands of `image`.
  Metadata (*read_vendor_xml)(const std::filesystem::path& xml, const std::filesystem::path& image,
                              uint64_t bands);
  // These need GDAL's database of projections. The first turns an EPSG code or a CF grid mapping
  // into ENVI's keys, and the second turns those into a grid mapping.
  void (*resolve_position)(Metadata&, std::vector<std::string>& warnings);
  void (*add_grid_mapping)(Metadata&);
};

}  // namespace frhd::formats
