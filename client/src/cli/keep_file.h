// The file of --keep.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "cli/cube_messages.h"
#include "formats/table/table.h"

namespace frhd::cli {

// Without that flag it is empty, and leaves a request as it is.
class KeepFile {
 public:
  // Reads the file, and shows its warnings.
  explicit KeepFile(const SolveFlags& flags);

  std::vector<std::filesystem::path> files() const;

  // `header` is that of `cube`. Throws if the table does not fit it.
  void AddTo(v1::Header& header, formats::CubeInfo cube) const;

 private:
  std::optional<std::string> path_;
  formats::Table table_;
};

}  // namespace frhd::cli
