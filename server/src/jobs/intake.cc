#include "jobs/intake.h"

#include <fmt/format.h>
#include <openssl/rand.h>

#include <array>
#include <optional>

#include "absl/cleanup/cleanup.h"
#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "frhd/wire.h"
#include "jobs/plan.h"

namespace frhd::server {
namespace {

void CheckLength(const char* field, size_t bytes, size_t limit) {
  if (bytes > limit) {
    throw Error(kInvalid, fmt::format("{} has {} bytes, but the limit is {}", field, bytes, limit));
  }
}

std::string UnguessableId() {
  std::array<unsigned char, 16> bytes{};
  if (RAND_bytes(bytes.data(), bytes.size()) != 1) {
    throw Error(absl::StatusCode::kInternal, "the server has no source of random numbers");
  }
  return fmt::format("{:02x}", fmt::join(bytes, ""));
}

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

void TakePlace(Backend& backend, const std::string& id, const std::string& owner) {
  const Quota::Verdict verdict = backend.places.Take(id, owner, 1);
  if (verdict == Quota::Verdict::kGranted) return;
  throw Error(kQueueFull, verdict == Quota::Verdict::kAllUsed
                              ? fmt::format("the queue is full: the limit is {} unfinished jobs",
                                            backend.places.limit())
                              : fmt::format("your share of the queue is full: {} unfinished jobs",
                                            backend.places.caller_limit()));
}

Record NewRecord(const Config& config, const std::string& owner,
                 const v1::CreateJobRequest& request, bool transient) {
  Record record{.owner = owner, .request_id = request.request_id(), .transient = transient};
  v1::Job& job = record.job;
  job.set_id(UnguessableId());
  job.set_name(request.name());
  job.set_state(v1::JOB_STATE_UPLOADING);
  *job.mutable_header() = request.header();
  job.set_size_bytes(wire::SizeBytes(request.header().cube()));
  *job.mutable_create_time() = Now();
  *job.mutable_expire_time() = FromNow(config.upload_ttl);
  return record;
}

void CreateParts(Backend& backend, const Record& record, const Plan& plan,
                 const std::string& metadata) {
  const std::string& id = record.job.id();
  CubeStore::Sizes sizes{{kInputPart, record.job.size_bytes()}, {kMetadataPart, metadata.size()}};
  for (const v1::ResultHeader& result : plan.results) {
    sizes[PartName(result.component())] = result.size_bytes();
  }
  backend.cubes.Create(id, record.owner, sizes, !record.transient && !backend.config.ephemeral);
  if (metadata.empty()) return;
  const std::shared_ptr<Spool> spool = backend.cubes.Open(id, kMetadataPart);
  spool->Write(0, std::as_bytes(std::span(metadata)));
  spool->Sync();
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

  const Record record = NewRecord(backend.config, owner, request, transient);
  const std::string& id = record.job.id();
  TakePlace(backend, id, owner);
  absl::Cleanup give_back = [&] {
    backend.cubes.DropAll(id);
    backend.places.Release(id);
  };
  CreateParts(backend, record, plan, metadata.SerializeAsString());
  if (!backend.store->Insert(record)) {  // A twin came in meanwhile.
    if (std::optional<v1::Job> twin = FindTwin(backend, owner, request)) return *twin;
    throw Error(absl::StatusCode::kUnavailable, "a job with this request_id is being deleted");
  }
  std::move(give_back).Cancel();
  backend.metrics.CountAccepted();
  return record.job;
}

v1::GetJobResponse LoadMetadata(Backend& backend, const std::string& id) {
  const std::shared_ptr<Spool> spool = backend.cubes.Open(id, kMetadataPart);
  std::string bytes(spool->size(), '\0');
  spool->Read(0, std::as_writable_bytes(std::span(bytes)));
  v1::GetJobResponse response;
  if (!response.ParseFromString(bytes)) {
    throw Error(absl::StatusCode::kDataLoss, "the job's stored metadata is damaged");
  }
  return response;
}

}  // namespace frhd::server
