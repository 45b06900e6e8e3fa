// Pictures of an input, its result, and what was removed.
#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "report/picture.h"
#include "report/survey.h"

namespace frhd::report {

struct Panel {
  std::string caption;
  Picture picture;
};

// Some bands, three times. The input and the result have the same stretch.
struct View {
  std::string title;
  std::vector<Panel> panels;
};

// False colour, and the noisiest band. A panel has about `most_pixels` at most.
std::vector<View> MakeViews(const Comparison& cubes, const Survey& survey,
                            double most_pixels = HUGE_VAL);

// All in one picture, with their titles and captions.
Picture Sheet(const std::vector<View>& views);

}  // namespace frhd::report
