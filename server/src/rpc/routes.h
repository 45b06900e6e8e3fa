// The handlers of frhd.v1.Denoiser. Each only translates and delegates, and throws to fail.
#pragma once

#include <string>
#include <vector>

#include "jobs/backend.h"
#include "rpc/call.h"

namespace frhd::server {

inline constexpr const char* kDenoisePath = "/frhd.v1.Denoiser/Denoise";

struct Route {
  std::string path;
  void (*handle)(Backend&, Call&);
  bool moves_samples = false;  // If so, a shutdown waits a while for it.
};

std::vector<Route> Routes();

void HandleDenoise(Backend& backend, Call& call);
void HandleCreateJob(Backend& backend, Call& call);
void HandleUploadJob(Backend& backend, Call& call);
void HandleWatchJob(Backend& backend, Call& call);
void HandleGetJob(Backend& backend, Call& call);
void HandleListJobs(Backend& backend, Call& call);
void HandleCancelJob(Backend& backend, Call& call);
void HandleDeleteJob(Backend& backend, Call& call);
void HandleDownloadJob(Backend& backend, Call& call);

}  // namespace frhd::server
