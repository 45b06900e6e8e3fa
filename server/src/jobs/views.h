// Jobs as their owners see them.
#pragma once

#include <functional>
#include <optional>
#include <stop_token>
#include <string>

#include "frhd/v1/denoiser.pb.h"
#include "jobs/backend.h"

namespace frhd::server {

// Another caller's job is not found, just as one that never was.
v1::Job OwnJob(Backend& backend, const std::string& owner, const std::string& id);

v1::ListJobsResponse OwnJobs(Backend& backend, const std::string& owner,
                             const v1::ListJobsRequest& request);

// Proxies end a stream that is quiet for long.
inline constexpr std::chrono::seconds kLongestSilence(4);

// Shows a job's present state, then its changes, and again after kLongestSilence. Returns the final
// one, or nothing if stopped.
std::optional<v1::Job> FollowJob(Backend& backend, const std::string& id,
                                 const std::stop_token& stop,
                                 const std::function<void(const v1::Job&)>& show);

}  // namespace frhd::server
