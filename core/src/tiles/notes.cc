#include "tiles/notes.h"

#include <cstring>
#include <string_view>
#include <type_traits>

#include "base/monitor.h"
#include "frhd/tiles.h"

namespace frhd {
namespace {

// Notes may grow at their end under the same version, as a reader ignores what it does not know. So
// replicas of different releases can share the steps of a job.
constexpr uint32_t kNotesVersion = 1;

[[noreturn]] void Damaged() {
  throw Failure{absl::DataLossError("the notes of an earlier step are damaged")};
}

struct Writer {
  void Raw(const void* data, size_t size) { bytes.append(static_cast<const char*>(data), size); }
  void Expect(uint64_t /*count*/) const {}
  bool HasEnded() const { return false; }

  std::string bytes;
};

struct Parser {
  void Raw(void* data, size_t size) {
    Expect(size);
    if (size > 0) std::memcpy(data, bytes.data(), size);
    bytes.remove_prefix(size);
  }
  // Keeps a damaged count from taking memory.
  void Expect(uint64_t count) const {
    if (count > bytes.size()) Damaged();
  }
  bool HasEnded() const { return bytes.empty(); }

  std::string_view bytes;
};

// Each Transfer writes its value to a Writer, or reads it from a Parser.
template <typename T>
requires std::is_scalar_v<T>
void Transfer(auto& archive, T& value) { archive.Raw(&value, sizeof value); }

template <typename T>
void Transfer(auto& archive, std::optional<T>& value) {
  uint8_t is_set = value.has_value();
  T content = value.value_or(T{});
  Transfer(archive, is_set);
  Transfer(archive, content);
  value = is_set != 0 ? std::optional(content) : std::nullopt;
}

template <typename Derived>
void Transfer(auto& archive, Eigen::PlainObjectBase<Derived>& array) {
  auto rows = static_cast<uint32_t>(array.rows());
  auto columns = static_cast<uint32_t>(array.cols());
  Transfer(archive, rows);
  Transfer(archive, columns);
  archive.Expect(uint64_t{rows} * columns);
  array.resize(rows, columns);
  archive.Raw(array.data(), array.size() * sizeof(*array.data()));
}

void TransferAll(auto& archive, auto&... values) { (Transfer(archive, values), ...); }

// The two symmetric matrices share one square.
void TransferScatters(auto& archive, Scatters& scatters) {
  for (Scatter* one : {&scatters.pixels, &scatters.coarse}) *one = {one->Dense(), one->freedom};
  Eigen::MatrixXd& pixels = scatters.pixels.covariance;
  Eigen::MatrixXd& coarse = scatters.coarse.covariance;
  Eigen::MatrixXd square = pixels;
  square.triangularView<Eigen::StrictlyUpper>() = coarse;
  Eigen::VectorXd diagonal = coarse.diagonal();
  TransferAll(archive, square, diagonal, scatters.pixels.freedom, scatters.coarse.freedom);
  if (square.rows() != square.cols() || square.rows() != diagonal.size()) Damaged();
  pixels = square.selfadjointView<Eigen::Lower>();
  coarse = square.selfadjointView<Eigen::Upper>();
  coarse.diagonal() = diagonal;
}

void TransferModel(auto& archive, size_t bands, Model& model) {
  auto& [spectra, noise, elsewhere] = model;
  TransferAll(archive, spectra.mean, spectra.scale, spectra.basis, noise.band_correlation.by_lag,
              noise.pixel_correlation.by_shift, noise.photon_counts, noise.from_reference);
  TransferScatters(archive, elsewhere);
  const auto& [mean, scale, basis, left_out, found] = spectra;
  for (const Eigen::Index size :
       {mean.size(), scale.size(), basis.rows(), elsewhere.pixels.covariance.rows()}) {
    if (static_cast<size_t>(size) != bands) Damaged();
  }
  if (basis.cols() == 0 || noise.band_correlation.lags() > BandCorrelation::kMostLags) Damaged();
  noise.bands.resize(bands);
  for (BandNoise& band : noise.bands) {
    TransferAll(archive, band.variance, band.level, band.slope, band.impulse_share,
                band.efficiency);
  }
}

void TransferNotes(auto& archive, Notes& notes) {
  auto& [plans, fill, valid, basis, automatic] = notes.shared;
  uint32_t version = kNotesVersion;
  auto bands = static_cast<uint32_t>(plans.size());
  TransferAll(archive, version, bands, fill);
  if (version != kNotesVersion) Damaged();
  archive.Expect(bands);
  plans.resize(bands);
  for (BandPlan& plan : plans) TransferAll(archive, plan.use, plan.offset, plan.scale);

  FrhdOptions& frhd = notes.options.frhd;
  TransferAll(archive, notes.options.stripes, notes.options.rank, frhd.tau_vertical,
              frhd.tau_horizontal, frhd.beta, frhd.gamma, frhd.gaussian_weight, frhd.rho, basis);
  // Release 0.1.0 ended with these. Its stripes include those that repeat, which a tile now removes
  // beforehand, so they are left empty and ignored. A tile of either release then finds its own.
  Scatter scatter;
  AutoKnowledge unused;
  TransferAll(archive, scatter.covariance, scatter.freedom, unused.line_offset, unused.line_gain);
  if (archive.HasEnded()) return;

  bool has_model = automatic.model.has_value();
  TransferAll(archive, valid.low, valid.high);
  TransferAll(archive, notes.has_stripes, automatic.line_offset, automatic.line_gain, has_model);
  if (has_model && !automatic.model) automatic.model.emplace();
  if (has_model) TransferModel(archive, DenoisedBands(plans).size(), *automatic.model);
}

}  // namespace

std::string Serialise(Notes notes) {
  Writer writer;
  TransferNotes(writer, notes);
  return std::move(writer.bytes);
}

std::string BlankNotes() { return Serialise({}); }

Notes ParseNotes(const std::string& bytes) {
  Parser parser{bytes};
  Notes notes;
  TransferNotes(parser, notes);
  return notes;
}

// Servers lay out their stored notes by this, so it must not change. A survey's notes hold a model
// in the room that those of later steps have for their lines.
uint64_t NotesBound(const Tiling& tiling) {
  const auto [rows, columns, bands] = tiling.LargestWindow();
  const uint64_t lines = 2 * sizeof(float) * std::max(rows, columns);
  return 1024 + bands * (sizeof(BandPlan) + bands * sizeof(double) + lines);
}

}  // namespace frhd
