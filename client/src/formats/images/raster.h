// The cube of any GDAL dataset that has bands.
#pragma once

#include <memory>
#include <optional>

#include "formats/base/reader.h"
#include "formats/images/dataset.h"

namespace frhd::formats {

// `source` has the format and the files. With `axes`, the samples are an array that only looks like
// an image, and these are the meanings of its indices.
std::unique_ptr<SourceReader> ReadRaster(Source source, Dataset dataset, const ReadOptions& options,
                                         std::optional<Axes> axes = std::nullopt);

}  // namespace frhd::formats
