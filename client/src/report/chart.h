// Line charts, as SVG inside a page. The page's style gives the lines their colours.
#pragma once

#include <string>
#include <vector>

namespace frhd::report {

struct Series {
  std::string name;
  std::vector<double> y;  // One for each x. NaN leaves a gap.
};

struct Chart {
  std::string title;
  std::string x_label;
  std::vector<double> x;
  std::vector<Series> series;
  bool logarithmic = false;  // In y, where a value that is not above 0 then leaves a gap.
};

// An HTML figure, or nothing if there is no point to show.
std::string Figure(const Chart& chart);

}  // namespace frhd::report
