// The files of arrays that HDF5, netCDF and matio read and write.
#pragma once

#include <filesystem>
#include <memory>

#include "formats/catalog/array_file.h"

namespace frhd::formats {

std::unique_ptr<MutableArrayFile> OpenHdf5(const std::filesystem::path& path, bool to_change);
std::unique_ptr<MutableArrayFile> OpenClassicNetcdf(const std::filesystem::path& path,
                                                    bool to_change);
std::unique_ptr<ArrayFile> OpenMatlab(const std::filesystem::path& path);
std::unique_ptr<ArrayFile> OpenMatlabHdf5(const std::filesystem::path& path);

// The cube, and its metadata as variables beside it. The version is 5, which SciPy and Octave read,
// or 7.3 for a cube of 2 GiB or more, which 5 cannot hold.
std::unique_ptr<CubeWriter> CreateMatlab(const std::filesystem::path& path, const CubeInfo& info);

// A NetCDF-4 file by the CF conventions, which is an HDF5 file too. The cube's order is BSQ.
std::unique_ptr<CubeWriter> CreateCf(const std::filesystem::path& path, const CubeInfo& info);

}  // namespace frhd::formats
