#include "jobs/intake.h"

#include <fmt/core.h>

#include <optional>

#include "absl/cleanup/cleanup.h"
#include "base/error.h"
#include "base/id.h"
#include "base/text.h"
#include "base/time.h"
#include "frhd/wire.h"
#include "jobs/life_cycle.h"
#include "solving/solve.h"

namespace frhd::server {
namespace {

void CheckLength(const char* field, size_t bytes, size_t limit) {
  if (bytes > limit) {
    throw Error(kInvalid, fmt::format("{} has {} bytes, but the limit is {}", field, bytes, limit));
  }
}

// A client that lost our answer asks again with the same request_id, and must get the same job.
std::optional<v1::Job> FindTwin(Backend& backend, const std::string& owner,
                                const v1::CreateJobRequest& request) {
  if (request.request_id().empty()) return std::nullopt;
  const std::optional<Record> twin = backend.store->FindRequest(owner, request.request_id());
  if (!twin) return std::nullopt;
  // Compared as bytes, as a no-data value of NaN is not equal to itself.
  if (twin->job.header().SerializeAsString() != request.header().SerializeAsString()) {
    throw Error(absl::StatusCode::kAlreadyExists,
                fmt::format("request_id is {}, which belongs to job {} with a different header",
                            Quoted(request.request_id()), twin->job.id()));
  }
  return twin->job;
}

void RequirePlace(Backend& backend, Quota::Verdict verdict) {
  if (verdict == Quota::Verdict::kGranted) return;
  throw Error(kQueueFull, verdict == Quota::Verdict::kAllUsed
                              ? fmt::format("the queue is full: the limit is {} unfinished jobs",
                                            backend.places.limit())
                              : fmt::format("your share of the queue is full: {} unfinished jobs",
                                            backend.places.caller_limit()));
}

Record NewRecord(const Config& config, const std::string& owner,
                 const v1::CreateJobRequest& request, const Plan& plan, bool transient) {
  Record record{.owner = owner, .request_id = request.request_id(), .transient = transient};
  v1::Job& job = record.job;
  job.set_id(UnguessableId());
  job.set_name(request.name());
  job.set_state(v1::JOB_STATE_UPLOADING);
  *job.mutable_header() = request.header();
  job.set_size_bytes(wire::InputBytes(request.header()));
  *job.mutable_create_time() = Now();
  ExtendUpload(record, config);
  record.work = NewWork(plan);
  return record;
}

void CreateParts(Backend& backend, Record& record, const Plan& plan, const std::string& metadata) {
  const std::string& id = record.job.id();
  const bool durable = backend.store->Keeps(record) && !backend.config.ephemeral;
  record.metadata_bytes = metadata.size();
  record.metadata_crc32 = wire::Crc32(std::as_bytes(std::span(metadata)));
  record.disk_bytes = backend.cubes.Create(
      id, record.owner, {{kInputPart, record.job.size_bytes()}, {kMetadataPart, metadata.size()}},
      OutputSizes(plan, backend.cubes), durable);
  if (metadata.empty()) return;
  const std::shared_ptr<Spool> spool = backend.cubes.Open(id, kMetadataPart);
  spool->Write(0, std::as_bytes(std::span(metadata)));
  spool->Sync();
}

// Other replicas may have given the last room away at the same moment.
void ReviewLimits(Backend& backend, const Record& record) {
  const std::string& id = record.job.id();
  backend.store->CatchUp();
  try {
    RequirePlace(backend, backend.places.Review(id));
    backend.cubes.RequireDisk(backend.cubes.disk().Review(id), record.disk_bytes);
  } catch (const Error&) {
    backend.store->Erase(id);
    throw;
  }
}

}  // namespace

v1::Job AdmitJob(Backend& backend, const std::string& owner, const v1::CreateJobRequest& request,
                 bool transient) {
  v1::GetJobResponse metadata;
  *metadata.mutable_metadata() = request.metadata();
  CheckLength("request_id", request.request_id().size(), 128);
  CheckLength("name", request.name().size(), 1024);
  CheckLength("metadata", metadata.ByteSizeLong(), kMaxMetadataBytes);
  if (std::optional<v1::Job> twin = FindTwin(backend, owner, request)) return *twin;
  const Plan plan = MakePlan(request.header(), backend.config);
  if (backend.draining) throw Error(kDraining, "the server is shutting down");
  if (!backend.HasVolume()) throw Error(kVolumeAway, "this server has lost its state directory");

  Record record = NewRecord(backend.config, owner, request, plan, transient);
  const std::string id = record.job.id();
  backend.store->CatchUp();
  RequirePlace(backend, backend.places.Take(id, owner, 1));
  bool may_be_stored = false;
  absl::Cleanup give_back = [&] {
    if (!may_be_stored) backend.cubes.DropAll(id);
    backend.cubes.disk().Release(id);
    backend.places.Release(id);
  };
  try {
    // The files come first: a crash may leave a folder without a job, but never the reverse.
    CreateParts(backend, record, plan, metadata.SerializeAsString());
    if (!backend.store->Insert(record)) {  // A twin came in meanwhile.
      if (std::optional<v1::Job> twin = FindTwin(backend, owner, request)) return *twin;
      throw Error(absl::StatusCode::kUnavailable, "a job with this request_id is being deleted");
    }
    ReviewLimits(backend, record);
  } catch (const Error& error) {
    may_be_stored = error.Is(kNatsAway);  // If it is not, its folder is swept away as a stray.
    throw;
  }
  std::move(give_back).Cancel();
  backend.metrics.CountAccepted();
  return record.job;
}

v1::GetJobResponse LoadMetadata(Backend& backend, const std::string& id) {
  const std::shared_ptr<Spool> spool = backend.cubes.Open(id, kMetadataPart);
  std::string bytes(spool->size(), '\0');
  spool->Read(0, std::as_writable_bytes(std::span(bytes)));
  const std::optional<uint32_t> crc32 = backend.store->Find(id).value_or(Record()).metadata_crc32;
  v1::GetJobResponse response;
  if ((crc32 && *crc32 != wire::Crc32(std::as_bytes(std::span(bytes)))) ||
      !response.ParseFromString(bytes)) {
    throw Error(absl::StatusCode::kDataLoss, "the job's stored metadata is damaged");
  }
  return response;
}

}  // namespace frhd::server
