// The report of a run: one HTML page that needs no other file, no network and no script.
#pragma once

#include <string>
#include <vector>

#include "report/chart.h"
#include "report/description.h"
#include "report/preview.h"

namespace frhd::report {

// What the service said of a solve.
struct RunFacts {
  std::string name;
  std::string gist;
  std::string kind_of_noise;  // Empty if the method does not tell.
  std::vector<std::string> warnings;
  Facts settings;
  std::vector<double> noise;        // Each band's standard deviation.
  std::vector<double> correlation;  // Of each band's noise with the next's. NaN if there is none.
  std::vector<Series> convergence;  // A value for each iteration.
};

// `survey` and `views` are empty if the input is not at hand. `cube` is then the result.
std::string Page(const RunFacts& run, const formats::CubeReader& cube, const Survey& survey,
                 const std::vector<View>& views);

}  // namespace frhd::report
