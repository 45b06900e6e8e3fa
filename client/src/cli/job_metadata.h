// What a job carries from submit to fetch: its input's metadata, and what fetch must know of the
// input's files. Those are named without their folders, which are no business of the server's.
#pragma once

#include <string>

#include "cli/extras.h"
#include "cli/reference_file.h"
#include "formats/overwriting.h"
#include "frhd/v1/denoiser.pb.h"

namespace frhd::cli {

using MetadataFields = google::protobuf::RepeatedPtrField<v1::MetadataField>;

MetadataFields DescribeInput(const formats::CubeReader& input, const SolveFlags& flags,
                             const ReferenceFile& reference, const ComponentPaths& components);

class SubmittedInput {
 public:
  explicit SubmittedInput(const MetadataFields& fields);

  const formats::Metadata& metadata() const { return metadata_; }
  std::string reference_name() const;
  // The files that were asked for, beside `output`.
  ComponentPaths ComponentsBeside(const std::filesystem::path& output) const;

  // Opens it as it was opened for the job, except for what `read` gives. Fails if it is another
  // file than the product that was submitted.
  std::unique_ptr<formats::CubeReader> Open(const std::string& path,
                                            formats::ReadOptions read) const;

  // Claims those of `outputs` that were read for the job.
  void Protect(const std::vector<std::filesystem::path>& outputs,
               formats::FileClaims& claims) const;

 private:
  formats::Metadata metadata_;
  formats::Metadata notes_;
};

}  // namespace frhd::cli
