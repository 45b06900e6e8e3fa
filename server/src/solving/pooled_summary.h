#pragma once

#include <functional>

#include "frhd/tiles.h"
#include "frhd/v1/solve.pb.h"

namespace frhd::server {

// The summary of a tiled job, from those of its steps. `asked` are the options that it was given.
v1::Summary PoolSummaries(const Tiling& tiling, const Options& asked,
                          const std::function<v1::Summary(size_t)>& of_step);

}  // namespace frhd::server
