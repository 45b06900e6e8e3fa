#include "rpc/routes.h"

#include "frhd/runtime.h"
#include "frhd/v1/denoiser.pb.h"

namespace frhd::server {
namespace {

void HandleGetServerInfo(Backend& backend, Call& call) {
  call.ReadOnly<v1::GetServerInfoRequest>();
  const Config& config = backend.config;
  v1::GetServerInfoResponse info;
  info.set_version(FRHD_VERSION);
  info.set_cpu_path(CpuPath());
  info.set_workers(config.workers);
  info.set_threads(config.threads);
  info.set_api_level(v1::ApiLevel_MAX);
  v1::Limits& limits = *info.mutable_limits();
  limits.set_max_cube_bytes(config.max_cube_size);
  limits.set_max_bands(config.max_bands);
  limits.set_max_iterations(config.max_iterations);
  limits.set_max_chunk_bytes(kMaxChunkBytes);
  limits.set_max_metadata_bytes(kMaxMetadataBytes);
  limits.set_queue_limit(config.queue_limit);
  limits.set_max_streams(config.max_streams);
  limits.set_memory_limit_bytes(config.memory_limit);
  limits.set_disk_limit_bytes(backend.cubes.disk().limit());
  limits.set_stall_seconds(config.stall_timeout.count());
  limits.set_min_bytes_per_second(config.min_rate);
  limits.set_job_ttl_seconds(config.job_ttl.count());
  limits.set_upload_ttl_seconds(config.upload_ttl.count());
  call.Write(info);
}

}  // namespace

std::vector<Route> Routes() {
  const std::string service = "/frhd.v1.Denoiser/";
  return {
      {kDenoisePath, HandleDenoise, true},      {service + "GetServerInfo", HandleGetServerInfo},
      {service + "CreateJob", HandleCreateJob}, {service + "UploadJob", HandleUploadJob, true},
      {service + "WatchJob", HandleWatchJob},   {service + "GetJob", HandleGetJob},
      {service + "ListJobs", HandleListJobs},   {service + "CancelJob", HandleCancelJob},
      {service + "DeleteJob", HandleDeleteJob}, {service + "DownloadJob", HandleDownloadJob, true},
  };
}

}  // namespace frhd::server
