// Cubes in temporary files, for the tests of the client's file side.
#pragma once

#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "formats/base/layout.h"
#include "formats/cube_file.h"

namespace frhd::formats {

using Bytes = std::vector<std::byte>;

class InFolder : public testing::Test {
 protected:
  InFolder() {
    std::string name = std::filesystem::temp_directory_path() / "frhd-test-XXXXXX";
    folder_ = mkdtemp(name.data());
  }
  ~InFolder() override { std::filesystem::remove_all(folder_); }

  std::filesystem::path Put(const std::string& name, const std::string& bytes) const {
    std::ofstream(folder_ / name, std::ios::binary) << bytes;
    return folder_ / name;
  }

  std::vector<std::string> Names() const {
    std::vector<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
      names.push_back(entry.path().filename());
    }
    return names;
  }

  std::filesystem::path folder_;
};

inline Bytes ReadAll(CubeReader& cube) {
  Bytes bytes(SizeBytes(cube.info().layout));
  cube.Read(0, bytes);
  return bytes;
}

inline void WriteAll(const std::filesystem::path& path, const CubeInfo& info,
                     std::span<const std::byte> bytes) {
  const auto writer = CreateCube(path, info);
  writer->Write(bytes);
  writer->Commit();
}

// The message that `action` fails with.
template <typename Action>
std::string ErrorOf(const Action& action) {
  try {
    action();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "no error";
}

}  // namespace frhd::formats
