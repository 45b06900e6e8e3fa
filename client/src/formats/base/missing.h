// Which of a cube's samples were never measured.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <vector>

#include "formats/cube_file.h"

namespace frhd::formats {

// What a file calls missing, where one no-data value does not say it all.
struct MissingRule {
  bool IsEmpty() const { return values.empty() && low == -HUGE_VAL && high == HUGE_VAL; }
  bool Excludes(double value) const {
    return value < low || value > high || std::ranges::find(values, value) != values.end();
  }
  // With its numbers rounded as such samples are, and without those that none can meet.
  MissingRule For(SampleType type) const;
  // A value of the type that it excludes. It must be made for that type, and not empty.
  double Example(SampleType type) const;

  std::vector<double> values;
  double low = -HUGE_VAL;  // The valid range, with both ends.
  double high = HUGE_VAL;
};

// NaN, the infinities, the cube's no-data value, and any that are added.
class MissingValues {
 public:
  explicit MissingValues(const CubeInfo& info);

  void Add(double value);
  void ReplaceWithNan(std::span<double> values) const;

 private:
  SampleType type_;
  std::vector<double> marks_;
};

}  // namespace frhd::formats
