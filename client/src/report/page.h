// The report of a run: one HTML page that needs no other file and no network.
#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "report/chart.h"
#include "report/description.h"
#include "report/preview.h"

namespace frhd::report {

// What the service said of a solve.
struct RunFacts {
  // What the self-check found in a band. A band that was left as it is has NaN.
  struct Check {
    double snr_before = NAN;
    double snr_after = NAN;
    double mean_shift = NAN;
    double scene_removed = NAN;
    std::string verdict = "left as it was";
  };

  // A place to look at.
  struct Finding {
    std::string what;
    std::string rows;
    std::string columns;
    std::string bands;
    double deviations = 0;
  };

  std::string name;
  std::string gist;
  std::string kind_of_noise;  // Empty if the method does not tell.
  std::string verdict;        // Empty if the server does not check.
  std::vector<std::string> warnings;
  std::vector<Finding> findings;
  Facts settings;
  std::vector<double> noise;        // Each band's standard deviation.
  std::vector<double> correlation;  // Of each band's noise with the next's. NaN if there is none.
  std::vector<Check> checks;
  std::vector<Series> scree;        // A value for each spectral component.
  std::vector<Series> convergence;  // A value for each iteration.
};

// It stays under 15 MB, however large the cubes are.
std::string Page(const RunFacts& run, const Comparison& cubes, const Survey& survey);

// For a job whose input is not at hand. It has no pictures.
std::string Page(const RunFacts& run, const formats::CubeReader& result);

}  // namespace frhd::report
