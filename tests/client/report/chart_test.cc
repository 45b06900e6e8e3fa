#include "report/chart.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

namespace frhd::report {
namespace {

// The moves and lines of the only series, such as "MLL".
std::string Strokes(const std::vector<double>& x, std::vector<double> y = {}, bool log = false) {
  if (y.empty()) y.assign(x.size(), 1);
  const std::string svg = Figure({.x = x, .series = {{"", y}}, .logarithmic = log});
  std::string strokes = svg.substr(svg.find("line series0"));
  std::erase_if(strokes, [](char letter) { return letter != 'M' && letter != 'L'; });
  return strokes;
}

TEST(Chart, JoinsNeighboursInEitherDirection) {
  EXPECT_EQ(Strokes({400, 410, 425, 430}), "MLLL");
  EXPECT_EQ(Strokes({430, 425, 410, 400}), "MLLL");
  EXPECT_EQ(Strokes({400}), "M");
}

TEST(Chart, DrawsNoLineWhereNothingWasMeasured) {
  EXPECT_EQ(Strokes({1740, 1750, 1760, 1940, 1950}), "MLLML");
  EXPECT_EQ(Strokes({980, 990, 1000, 985, 995}), "MLLML");
  EXPECT_EQ(Strokes({1, 2, 3, 4, 5}, {1, 2, NAN, 2, HUGE_VAL}), "MLM");
  EXPECT_EQ(Strokes({1, 2, 3, 4, 5}, {1, 0, -1, 2, 3}, true), "MML");
}

TEST(Chart, IsLeftOutIfItHasNoPoint) {
  EXPECT_EQ(Figure({.x = {1, 2}, .series = {{"", {NAN, NAN}}}}), "");
}

}  // namespace
}  // namespace frhd::report
