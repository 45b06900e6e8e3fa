#pragma once

#include <string>

#include "frhd/v1/denoiser.pb.h"
#include "jobs/backend.h"

namespace frhd::server {

// Checks a request, takes room for the job, and stores it as uploading. Throws a refusal, and then
// keeps nothing. A request id that the owner has used gives that job instead.
v1::Job AdmitJob(Backend& backend, const std::string& owner, const v1::CreateJobRequest& request,
                 bool transient);

// The metadata that a job was created with. Only that field of the response is set.
v1::GetJobResponse LoadMetadata(Backend& backend, const std::string& id);

}  // namespace frhd::server
