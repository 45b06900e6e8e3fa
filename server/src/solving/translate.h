// Between the API's messages and the core's types.
#pragma once

#include <optional>

#include "frhd/cube_view.h"
#include "frhd/options.h"
#include "frhd/summary.h"
#include "frhd/v1/solve.pb.h"

namespace frhd::server {

// These refuse a value that an enum does not have. `field` names it in the error.
SampleType FromProto(v1::SampleType type, const char* field);
Interleave FromProto(v1::Interleave interleave, const char* field);
Options OptionsOf(const v1::Header& header);

Shape ShapeOf(const v1::Cube& cube);
// `data` holds the samples in the order that `cube` describes.
MutableCubeView ViewOf(const v1::Cube& cube, void* data);

// A summary keeps the residuals of so many iterations, the last ones, to stay a small message.
inline constexpr size_t kMaxHistory = 1000;

v1::Progress ToProto(const Progress& progress);
v1::Summary ToProto(const Summary& summary);

v1::Finding ToProto(const Finding& finding);
// Empty for a kind that only a later release knows.
std::optional<Finding> FromProto(const v1::Finding& finding);

}  // namespace frhd::server
