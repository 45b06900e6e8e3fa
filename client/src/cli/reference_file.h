// The files of --noise-from and --variance, whose samples follow the cube's.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "cli/cube_messages.h"

namespace frhd::cli {

// Without those flags it is empty, and leaves a request as it is.
class ReferenceFile {
 public:
  // Opens the files, and shows their warnings.
  explicit ReferenceFile(const SolveFlags& flags);

  const std::string& name() const { return name_; }
  std::vector<std::filesystem::path> files() const;

  // Throws if it does not fit the header's cube.
  void AddTo(v1::Header& header) const;
  // All the samples that such a header calls for.
  client::Source After(formats::CubeReader& cube, const v1::Header& header) const;

 private:
  std::string name_;
  std::unique_ptr<formats::CubeReader> reader_;
  v1::Cube cube_;
  std::unique_ptr<formats::CubeReader> variance_;
};

}  // namespace frhd::cli
