// ENVI: a file of bare samples, and a header beside it.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "formats/envi/header.h"

namespace frhd::formats {

// The header that describes a data file, if there is one.
std::optional<std::filesystem::path> FindEnviHeader(const std::filesystem::path& data);

// Whether the name is that of a header or a data file.
bool HasEnviName(const std::filesystem::path& path);

// The file, and those that would be its pair if it were sound. It reads none, and does not fail.
std::vector<std::filesystem::path> EnviFiles(const std::filesystem::path& path);

EnviHeader ReadEnviHeader(const std::filesystem::path& header);

// The files of bare samples that a header could go with.
std::vector<std::filesystem::path> DataFiles(const std::filesystem::path& header);
// The only one. Fails if there is none, or several.
std::filesystem::path FindDataFile(const std::filesystem::path& header);

// The file of another format that a header describes, such as a TIFF that it has the wavelengths
// of.
std::optional<std::filesystem::path> DescribedFile(const std::filesystem::path& header);

// Takes the header's name or the data file's, as do all below.
std::unique_ptr<SourceReader> OpenEnvi(const std::filesystem::path& path);

struct EnviPair {
  std::filesystem::path header;
  std::filesystem::path data;
};
EnviPair EnviOutputs(const std::filesystem::path& path);

// Row by row, in the interleave that the extension names, or else in that of `wanted`.
Order EnviOrder(const std::filesystem::path& path, Order wanted);

// The cube must have such an order.
std::unique_ptr<CubeWriter> CreateEnvi(const std::filesystem::path& path, const CubeInfo& info);

}  // namespace frhd::formats
