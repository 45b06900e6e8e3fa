#include "tiles/notes.h"

#include <cstring>
#include <string_view>
#include <type_traits>

#include "base/monitor.h"

namespace frhd {
namespace {

constexpr uint32_t kNotesVersion = 1;

[[noreturn]] void Damaged() {
  throw Failure{absl::DataLossError("the notes of an earlier step are damaged")};
}

struct Writer {
  void Raw(const void* data, size_t size) { bytes.append(static_cast<const char*>(data), size); }
  void Expect(uint64_t /*count*/) const {}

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

void TransferNotes(auto& archive, Notes& notes) {
  auto& [plans, fill, statistics] = notes.shared;
  uint32_t version = kNotesVersion;
  auto bands = static_cast<uint32_t>(plans.size());
  TransferAll(archive, version, bands, fill);
  if (version != kNotesVersion) Damaged();
  archive.Expect(bands);
  plans.resize(bands);
  for (BandPlan& plan : plans) TransferAll(archive, plan.use, plan.offset, plan.scale);

  FrhdOptions& frhd = notes.options.frhd;
  TransferAll(archive, notes.options.stripes, notes.options.rank, frhd.tau_vertical,
              frhd.tau_horizontal, frhd.beta, frhd.gamma, frhd.gaussian_weight, frhd.rho);
  TransferAll(archive, statistics.basis, statistics.scatter.covariance, statistics.scatter.freedom,
              statistics.line_offset, statistics.line_gain);
}

}  // namespace

std::string Serialise(Notes notes) {
  Writer writer;
  TransferNotes(writer, notes);
  return std::move(writer.bytes);
}

Notes ParseNotes(const std::string& bytes) {
  Parser parser{bytes};
  Notes notes;
  TransferNotes(parser, notes);
  return notes;
}

uint64_t NotesBound(const Tiling& tiling) {
  const auto [rows, columns, bands] = tiling.LargestWindow();
  const uint64_t lines = 2 * sizeof(float) * std::max(rows, columns);
  return 1024 + bands * (sizeof(BandPlan) + bands * sizeof(double) + lines);
}

}  // namespace frhd
