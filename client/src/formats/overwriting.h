// Keeps outputs off the inputs, and off each other.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace frhd::formats {

// The files that are spoken for, under any of their names, whether they exist yet or not.
class FileClaims {
 public:
  void AddInputs(const std::vector<std::filesystem::path>& files);
  void AddReference(const std::vector<std::filesystem::path>& files);
  // Of an earlier cube of a batch.
  void AddResults(const std::vector<std::filesystem::path>& files, const std::string& input);

  // Fails if an output is claimed, or is there twice.
  void CheckOutputs(const std::vector<std::filesystem::path>& files) const;

 private:
  void Add(const std::vector<std::filesystem::path>& files, const std::string& refusal);

  std::map<std::string, std::string> refusals_;  // By the file's identity.
};

}  // namespace frhd::formats
