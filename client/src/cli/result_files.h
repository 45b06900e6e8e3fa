#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <vector>

#include "cli/extras.h"
#include "formats/cube_file.h"
#include "formats/overwriting.h"
#include "frhd/client.h"

namespace frhd::cli {

// All that a run writes. The restored cube goes to `output`, and a component beside it, with the
// component's name added: "out_sparse.hdr" for "out.hdr". The uncertainty and the repairs may have
// paths of their own. Nothing appears before Commit.
class ResultFiles {
 public:
  // Throws now if a file cannot be written, or is claimed. Commit adds its own to `claims`.
  ResultFiles(FinishedRun run, ExtraPaths extras, formats::FileClaims& claims);

  // Every file that a run with these would write.
  static std::vector<std::filesystem::path> Names(const std::filesystem::path& output,
                                                  const v1::Header& header,
                                                  const ExtraPaths& extras);

  client::Sink sink();
  // Also writes the extras, and shows the summary's warnings and, unless quiet, its findings.
  void Commit(const v1::Summary& summary, bool quiet);

 private:
  std::unique_ptr<formats::CubeWriter> CreateWriter(v1::Component component,
                                                    const v1::Cube& cube) const;

  FinishedRun run_;
  ExtraPaths extras_;
  formats::FileClaims& claims_;
  std::vector<std::filesystem::path> files_;

  std::map<v1::Component, std::unique_ptr<formats::CubeWriter>> writers_;
  formats::CubeWriter* current_ = nullptr;
};

}  // namespace frhd::cli
