// Smaller blocks, cut from a larger one.
#pragma once

#include <optional>
#include <vector>

#include "auto/model/evidence.h"
#include "frhd/window.h"

namespace frhd {

// The samples of a window, with their bands' ranges and the lines' known errors. The first row and
// column of every later strip are left out, or the seams would look like stripes.
Evidence Excerpt(const Evidence& block, const Window& window);

// Strips from all over the part of the block that has data, which together are enough to learn the
// noise from. Unset if the block itself is hardly more.
std::optional<Window> LearningWindow(const Evidence& block);

// The rows and columns round the middle of that part, up to `side` of each.
Window MiddleWindow(const Evidence& block, size_t side);

}  // namespace frhd
