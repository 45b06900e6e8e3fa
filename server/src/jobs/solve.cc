#include "jobs/solve.h"

#include <utility>

#include "base/error.h"
#include "frhd/denoise.h"
#include "frhd/wire.h"
#include "jobs/translate.h"

namespace frhd::server {
namespace {

uint32_t Crc32(const Buffer& bytes) { return wire::Crc32({bytes.data(), bytes.size()}); }

Buffer LoadInput(const v1::Job& job, CubeStore& cubes) {
  Buffer bytes = cubes.Open(job.id(), kInputPart)->Take();
  if (bytes.size() != job.size_bytes() || Crc32(bytes) != job.received_crc32()) {
    throw Error(absl::StatusCode::kDataLoss, "the stored input no longer matches its checksum");
  }
  return bytes;
}

Input InputOf(const v1::Cube& cube, void* data) {
  const MutableCubeView view = ViewOf(cube, data);
  Input input{.cube = {view.data, view.type, view.shape, view.strides},
              .bad_bands = {cube.bad_bands().begin(), cube.bad_bands().end()}};
  if (cube.has_no_data()) input.no_data = cube.no_data();
  return input;
}

}  // namespace

Solution Solve(const v1::Job& job, const Plan& plan, CubeStore& cubes,
               const ProgressCallback& on_progress) {
  Buffer samples = LoadInput(job, cubes);
  const Input input = InputOf(plan.input, samples.data());

  std::vector<Buffer> outputs;
  outputs.push_back(plan.in_place() ? std::move(samples) : Buffer(plan.results[0].size_bytes()));
  Components components;
  for (const v1::ResultHeader& result : std::span(plan.results).subspan(1)) {
    auto* data = reinterpret_cast<float*>(outputs.emplace_back(result.size_bytes()).data());
    if (result.component() == v1::COMPONENT_SPARSE) components.sparse = data;
    if (result.component() == v1::COMPONENT_STRIPES) components.stripes = data;
    if (result.component() == v1::COMPONENT_WEIGHTS) components.weights = data;
  }

  const absl::StatusOr<Summary> summary =
      Denoise(plan.options, input, ViewOf(plan.results[0].cube(), outputs[0].data()), on_progress,
              components);
  if (!summary.ok()) throw Error(summary.status());

  Solution solution{ToProto(*summary), plan.results};
  for (size_t index = 0; index < outputs.size(); ++index) {
    v1::ResultHeader& result = solution.results[index];
    result.set_crc32(Crc32(outputs[index]));
    const std::shared_ptr<Spool> spool = cubes.Open(job.id(), PartName(result.component()));
    spool->Put(std::move(outputs[index]));
    spool->Sync();
  }
  return solution;
}

}  // namespace frhd::server
