// Stands between the formats and their callers: checks the sizes of reads and writes, and makes
// each failure one printable line that starts with the file's name.
#pragma once

#include <exception>
#include <filesystem>
#include <memory>

#include "formats/base/reader.h"

namespace frhd::formats {

[[noreturn]] void FailAbout(const std::filesystem::path& path, const std::exception& cause);

template <typename Action>
auto About(const std::filesystem::path& path, const Action& action) {
  try {
    return action();
  } catch (const std::exception& cause) {
    FailAbout(path, cause);
  }
}

std::unique_ptr<CubeReader> Guard(const std::filesystem::path& path,
                                  std::unique_ptr<SourceReader> reader);
std::unique_ptr<CubeWriter> Guard(const std::filesystem::path& path,
                                  std::unique_ptr<CubeWriter> writer, uint64_t size);

}  // namespace frhd::formats
