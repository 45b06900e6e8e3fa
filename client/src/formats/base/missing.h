// Which of a cube's samples were never measured.
#pragma once

#include <span>
#include <vector>

#include "formats/cube_file.h"

namespace frhd::formats {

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
