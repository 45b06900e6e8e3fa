#include "solving/plan.h"

#include <fmt/core.h>

#include <climits>
#include <cmath>
#include <set>

#include "absl/strings/str_replace.h"
#include "base/error.h"
#include "base/text.h"
#include "frhd/denoise.h"
#include "frhd/wire.h"
#include "solving/reference.h"
#include "solving/translate.h"

namespace frhd::server {
namespace {

void Require(bool holds, const Refusal& refusal, const std::string& message) {
  if (!holds) throw Error(refusal, message);
}

void CheckInput(const v1::Cube& cube, const Config& config) {
  FromProto(cube.sample_type(), "cube.sample_type");
  FromProto(cube.interleave(), "cube.interleave");
  Require(cube.bands() <= uint64_t(config.max_bands), kTooLarge,
          fmt::format("cube.bands is {}, but this server's limit is {} (are the axes in the right "
                      "order?)",
                      cube.bands(), config.max_bands));
  Require(wire::SizeBytes(cube) <= config.max_cube_size, kTooLarge,
          fmt::format("the cube has {}, but this server's limit is {}",
                      SizeText(wire::SizeBytes(cube)), SizeText(config.max_cube_size)));
  for (const uint32_t band : cube.bad_bands()) {
    Require(band < cube.bands(), kInvalid,
            fmt::format("cube.bad_bands has {}, but must be from 0 to {}", band, cube.bands() - 1));
  }
}

// What holds of every cube that follows the input. Its shape must have been checked.
void CheckAttachment(const v1::Header& header, const v1::Cube& attached, const std::string& field,
                     const Config& config) {
  FromProto(attached.sample_type(), (field + ".sample_type").c_str());
  FromProto(attached.interleave(), (field + ".interleave").c_str());
  Require(attached.bad_bands().empty(), kInvalid,
          field + ".bad_bands is set, but only the cube has bad bands");
  Require(wire::InputBytes(header) <= config.max_cube_size, kTooLarge,
          fmt::format("the cube and its {} have {}, but this server's limit is {}",
                      absl::StrReplaceAll(field, {{"_", " "}}), SizeText(wire::InputBytes(header)),
                      SizeText(config.max_cube_size)));
}

void RequireAuto(const v1::Header& header, Method method, const char* field) {
  Require(method == Method::kAuto, kInvalid,
          fmt::format("the method is {}, but {} is for the method auto alone",
                      wire::ShortName(header.parameters().method()), field));
}

void CheckReference(const v1::Header& header, Method method, const Config& config) {
  const v1::Cube& reference = header.noise_reference();
  RequireAuto(header, method, "noise_reference");
  Require(reference.bands() == header.cube().bands(), kInvalid,
          fmt::format("noise_reference.bands is {}, but must be the cube's {}", reference.bands(),
                      header.cube().bands()));
  const absl::Status valid = Validate({}, ShapeOf(reference));
  Require(valid.ok(), kInvalid, "noise_reference." + std::string(valid.message()));
  CheckAttachment(header, reference, "noise_reference", config);
}

void CheckVariance(const v1::Header& header, Method method, const Config& config) {
  const v1::Cube &variance = header.variance(), &cube = header.cube();
  RequireAuto(header, method, "variance");
  const auto fits = [](uint64_t size, uint64_t wanted) { return size == wanted || size == 1; };
  Require(fits(variance.rows(), cube.rows()) && fits(variance.columns(), cube.columns()) &&
              fits(variance.bands(), cube.bands()),
          kInvalid,
          fmt::format("variance is {} x {} x {}, but each axis must have the size of the cube's {} "
                      "x {} x {}, or 1",
                      variance.rows(), variance.columns(), variance.bands(), cube.rows(),
                      cube.columns(), cube.bands()));
  CheckAttachment(header, variance, "variance", config);
}

void CheckParameters(const v1::Parameters& given, const Options& options, const Config& config) {
  // A parameter that would be ignored is a mistake that the caller wants to hear of.
  const bool is_auto = options.method == Method::kAuto;
  Require(!is_auto || given.frhd().ByteSizeLong() == 0, kInvalid,
          fmt::format("the method is auto, but these are for frhd alone: {}",
                      given.frhd().ShortDebugString()));
  Require(is_auto || options.strength == 1, kInvalid,
          fmt::format("strength is {}, but is for the method auto alone", options.strength));
  Require(options.frhd.max_iterations <= config.max_iterations, kTooLarge,
          fmt::format("max_iterations is {}, but this server's limit is {}",
                      options.frhd.max_iterations, config.max_iterations));
}

// Missing samples pass through the conversion to the result's type, so their marker must too.
double ConvertedNoData(const v1::Cube& input, v1::SampleType type) {
  const auto alike = [](double a, double b) { return !(std::abs(a - b) > 1e-7 * std::abs(b)); };
  const double declared = input.no_data();
  const double stored = StoredAs(FromProto(input.sample_type(), "sample_type"), declared);
  if (input.sample_type() < v1::SAMPLE_TYPE_FLOAT16 && stored != declared) return declared;
  const double converted = StoredAs(FromProto(type, "sample_type"), stored);
  return alike(converted, declared) && type >= v1::SAMPLE_TYPE_FLOAT16 ? declared : converted;
}

v1::Cube PlanRestored(const v1::Header& header) {
  v1::Cube cube = wire::RestoredCube(header);
  FromProto(cube.sample_type(), "output.sample_type");  // These throw if a value is unknown.
  FromProto(cube.interleave(), "output.interleave");
  if (cube.has_no_data()) cube.set_no_data(ConvertedNoData(header.cube(), cube.sample_type()));
  return cube;
}

std::vector<v1::ResultHeader> PlanResults(const v1::Header& header, Method method) {
  std::set<int> components{v1::COMPONENT_RESTORED};
  for (const int component : header.output().components()) {
    Require(v1::Component_IsValid(component), kInvalid,
            fmt::format("output.components has {}, which is no component", component));
    if (component != v1::COMPONENT_UNSPECIFIED) components.insert(component);
  }
  size_t of_auto = 0;
  for (const v1::Component component : {v1::COMPONENT_UNCERTAINTY, v1::COMPONENT_REPAIRS}) {
    of_auto += components.count(component);
    Require(!components.contains(component) || method == Method::kAuto, kInvalid,
            fmt::format("output.components has {}, but only the method auto can give it",
                        wire::ShortName(component)));
  }
  Require(components.size() == 1 + of_auto || method == Method::kFrhd, kInvalid,
          "output.components is set, but only the method frhd has components other than "
          "uncertainty and repairs");

  std::vector<v1::ResultHeader> results;
  for (const int component : components) {
    v1::ResultHeader& result = results.emplace_back();
    result.set_component(static_cast<v1::Component>(component));
    *result.mutable_cube() = component == v1::COMPONENT_RESTORED
                                 ? PlanRestored(header)
                                 : wire::ResultCube(header, result.component());
    result.set_size_bytes(wire::SizeBytes(result.cube()));
  }
  return results;
}

// The header is part of the job's record, which must fit in one message of NATS.
void CheckHeaderSize(const v1::Header& header) {
  constexpr size_t kMaxKeptValues = Options::kMostKept * 4096;
  constexpr size_t kMaxOtherBytes = 64 << 10;
  size_t values = 0;
  for (const v1::Spectrum& spectrum : header.keep()) values += spectrum.values_size();
  Require(values <= kMaxKeptValues, kInvalid,
          fmt::format("keep has {} values in its {} spectra, but the limit is {}", values,
                      header.keep_size(), kMaxKeptValues));
  const size_t other_bytes = header.ByteSizeLong() - values * sizeof(float);
  Require(other_bytes <= kMaxOtherBytes, kInvalid,
          fmt::format("the header has {} bytes{}, but the limit is {}", other_bytes,
                      values > 0 ? " beside the values of keep" : "", kMaxOtherBytes));
}

Plan CheckedPlan(const v1::Header& header, const Config& config) {
  Require(header.has_cube(), kInvalid, "the header has no cube, which is required");
  CheckHeaderSize(header);
  Plan plan{.input = header.cube(), .options = OptionsOf(header)};
  if (!header.parameters().frhd().has_max_iterations()) {
    int& iterations = plan.options.frhd.max_iterations;
    iterations = std::min(iterations, config.max_iterations);
  }
  // This comes first, as it rules out sizes that overflow.
  const absl::Status valid = Validate(plan.options, ShapeOf(plan.input));
  Require(valid.ok(), kInvalid, std::string(valid.message()));
  CheckInput(plan.input, config);
  CheckParameters(header.parameters(), plan.options, config);
  if (header.has_noise_reference()) {
    CheckReference(header, plan.options.method, config);
    plan.reference = header.noise_reference();
  }
  if (header.has_variance()) {
    CheckVariance(header, plan.options.method, config);
    plan.variance = header.variance();
  }
  plan.results = PlanResults(header, plan.options.method);
  return plan;
}

uint64_t ReferenceMemory(const Plan& plan) {
  if (!plan.reference) return 0;
  const Shape used = UsedShape(ShapeOf(*plan.reference));
  return used.samples() * wire::SampleBytes(plan.reference->sample_type()) +
         ReferenceMemoryBound(used);
}

// An upper bound: the queue starts steps by it, and nothing stops a solve that takes more.
uint64_t MemoryNeeded(const Plan& plan, int threads) {
  const Shape shape = plan.step_shape();
  uint64_t sample_bytes = plan.in_place() ? 0 : wire::SampleBytes(plan.input.sample_type());
  for (const v1::ResultHeader& result : plan.results) {
    sample_bytes += wire::SampleBytes(result.cube().sample_type());
  }
  if (plan.variance)
    sample_bytes += wire::SampleBytes(plan.variance->sample_type()) + 1;  // And a mask.
  constexpr uint64_t kCopies = 4;  // Of the notes and the options, on their way through a step.
  const uint64_t copied = (plan.tiling ? NotesBound(*plan.tiling) : 0) +
                          plan.options.keep.size() * shape.bands * sizeof(double);
  return MemoryBound(plan.options, shape, threads, plan.results.size() > 1) +
         sample_bytes * shape.samples() + ReferenceMemory(plan) + kCopies * copied;
}

// The tiles are chosen for one thread, so that they are the same on every machine.
void ChooseTiles(Plan& plan, uint64_t memory) {
  // Larger ones gain nothing, and would hold up other jobs and lose more in a crash.
  constexpr size_t kMostPixels = size_t{512} * 512;
  const uint64_t room = memory - memory / 16;  // The rest is for more threads.
  const Shape shape = ShapeOf(plan.input);
  for (size_t pixels = std::min(kMostPixels, shape.pixels());
       pixels >= Tiling::kLeastPixels && MemoryNeeded(plan, 1) > room; pixels -= pixels / 32) {
    plan.tiling = Tiling::Within(shape, pixels);
  }
}

// Each thread has scratch memory of its own, so a tight fit gives up threads before it fails.
void FitMemory(Plan& plan, const Config& config) {
  const uint64_t memory = config.solving_memory();
  plan.threads = config.threads;
  while (plan.threads > 1 && MemoryNeeded(plan, plan.threads) > memory) --plan.threads;
  plan.memory_bytes = MemoryNeeded(plan, plan.threads);
  const std::string share =
      plan.reference ? fmt::format(" ({} for the noise reference)", SizeText(ReferenceMemory(plan)))
                     : "";
  Require(
      plan.memory_bytes <= memory, kTooLarge,
      fmt::format("the solve needs {} of memory{}{}, but the server's memory limit of {} leaves {}",
                  SizeText(plan.memory_bytes), plan.tiling ? " for a tile" : "", share,
                  SizeText(config.memory_limit), SizeText(memory)));
}

Plan WithTiles(Plan plan, const Config& config) {
  if (MemoryNeeded(plan, 1) > config.solving_memory()) ChooseTiles(plan, config.solving_memory());
  FitMemory(plan, config);
  return plan;
}

// The limits on what is accepted may have been lowered since, or be lower on this replica.
Plan AcceptedPlan(const Record& record, Config config) {
  const v1::Header& header = record.job.header();
  config.max_bands = INT_MAX;
  config.max_cube_size = UINT64_MAX;
  if (header.parameters().frhd().has_max_iterations()) config.max_iterations = INT_MAX;
  return CheckedPlan(header, config);
}

}  // namespace

bool Plan::in_place() const {
  const v1::Cube& output = results.front().cube();
  return output.sample_type() == input.sample_type() && output.interleave() == input.interleave() &&
         output.column_major() == input.column_major();
}

Shape Plan::step_shape() const { return tiling ? tiling->LargestWindow() : ShapeOf(input); }

Plan MakePlan(const v1::Header& header, const Config& config) {
  return WithTiles(CheckedPlan(header, config), config);
}

Plan PlanOf(const Record& record, const Config& config) {
  Plan plan = AcceptedPlan(record, config);
  // The stored tiles, whatever this server would choose: finished ones must stay valid.
  plan.tiling = TilingOf(record);
  FitMemory(plan, config);
  return plan;
}

Plan Replan(const Record& record, const Config& config) {
  return WithTiles(AcceptedPlan(record, config), config);
}

stored::Work NewWork(const Plan& plan) {
  stored::Work work;
  work.set_memory_bytes(plan.memory_bytes);
  if (plan.tiling) {
    work.set_tiles_down(plan.tiling->tiles_down());
    work.set_tiles_across(plan.tiling->tiles_across());
  }
  return work;
}

std::optional<Tiling> TilingOf(const Record& record) {
  const stored::Work& work = record.work;
  if (work.tiles_down() == 0) return std::nullopt;
  return Tiling(ShapeOf(record.job.header().cube()), work.tiles_down(), work.tiles_across());
}

std::string PartName(v1::Component component) { return wire::ShortName(component); }

}  // namespace frhd::server
