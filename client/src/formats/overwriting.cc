#include "formats/overwriting.h"

#include <sys/stat.h>

#include <set>

#include "formats/base/error.h"
#include "formats/base/file.h"

namespace frhd::formats {
namespace {

namespace fs = std::filesystem;

// Its inode, or else its folder's and its name.
std::string Identity(const fs::path& path) {
  struct stat status {};
  const bool exists = stat(path.c_str(), &status) == 0;
  if (!exists && stat(FolderOf(path).c_str(), &status) != 0) return path;
  return fmt::format("{} {}/{}", status.st_dev, status.st_ino,
                     exists ? "" : path.filename().string());
}

}  // namespace

void FileClaims::Add(const std::vector<fs::path>& files, const std::string& refusal) {
  for (const fs::path& file : files) refusals_[Identity(file)] = refusal;
}

void FileClaims::AddInputs(const std::vector<fs::path>& files) {
  Add(files, "it belongs to an input, which is never overwritten");
}

void FileClaims::AddReference(const std::vector<fs::path>& files) {
  Add(files, "it belongs to the noise reference, which is never overwritten");
}

void FileClaims::AddResults(const std::vector<fs::path>& files, const std::string& input) {
  Add(files, "it is a result of " + input + ", which is not replaced");
}

void FileClaims::CheckOutputs(const std::vector<fs::path>& files) const {
  std::set<std::string> seen;
  for (const fs::path& file : files) {
    const std::string identity = Identity(file);
    if (refusals_.contains(identity)) Fail("{}: {}", file.string(), refusals_.at(identity));
    if (!seen.insert(identity).second) Fail("{}: two outputs have this name", file.string());
  }
}

}  // namespace frhd::formats
