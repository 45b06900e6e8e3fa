#include "lib/transfer.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "frhd/wire.h"

namespace frhd::client {

Source ReadFrom(std::span<const std::byte> samples) {
  return [samples](uint64_t offset, std::span<std::byte> bytes) {
    if (offset + bytes.size() > samples.size()) {
      return absl::InvalidArgumentError(absl::StrCat("the input has ", samples.size(),
                                                     " bytes, fewer than its header calls for"));
    }
    std::copy_n(samples.data() + offset, bytes.size(), bytes.data());
    return absl::OkStatus();
  };
}

Sink WriteTo(std::vector<std::byte>& samples) {
  const auto wanted = std::make_shared<bool>();
  return {[&samples, wanted](const v1::ResultHeader& result) {
            *wanted = result.component() == v1::COMPONENT_RESTORED;
            if (*wanted) samples.clear();
            return absl::OkStatus();
          },
          [&samples, wanted](std::span<const std::byte> bytes) {
            if (*wanted) samples.insert(samples.end(), bytes.begin(), bytes.end());
            return absl::OkStatus();
          }};
}

namespace {

Source Joined(Source first, uint64_t seam, Source second) {
  return [seam, first = std::move(first), second = std::move(second)](uint64_t offset,
                                                                      std::span<std::byte> bytes) {
    if (offset >= seam) return second(offset - seam, bytes);
    if (bytes.size() <= seam - offset) return first(offset, bytes);
    const absl::Status status = first(offset, bytes.first(seam - offset));
    return status.ok() ? second(0, bytes.subspan(seam - offset)) : status;
  };
}

}  // namespace

Source WithReference(const v1::Header& header, Source cube, Source reference) {
  return Joined(std::move(cube), wire::SizeBytes(header.cube()), std::move(reference));
}

Source WithVariance(const v1::Header& header, Source before, Source variance) {
  return Joined(std::move(before), wire::InputBytes(header) - wire::SizeBytes(header.variance()),
                std::move(variance));
}

absl::Status CheckReferenceIsAwaited(const v1::Header& header, uint64_t awaited_bytes) {
  if ((!header.has_noise_reference() && !header.has_variance()) ||
      awaited_bytes == wire::InputBytes(header)) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(absl::StrCat(
      "the server is too old to take a ", header.has_variance() ? "variance" : "noise reference"));
}

absl::Status CheckServerKnows(const Client& client, const v1::Header& header,
                              const Control& control) {
  std::vector<std::string> asked;
  if (!header.keep().empty()) asked.emplace_back("keep");
  if (header.parameters().impulses() == v1::IMPULSES_NONE) asked.emplace_back("impulses");
  if (std::ranges::count(header.output().components(), v1::COMPONENT_REPAIRS) > 0) {
    asked.emplace_back("repairs");
  }
  if (asked.empty()) return absl::OkStatus();
  const absl::StatusOr<v1::GetServerInfoResponse> info = client.ServerInfo(control);
  if (!info.ok() || info->api_level() >= v1::API_LEVEL_KEEP) return info.status();
  return absl::FailedPreconditionError("the server is too old for " + absl::StrJoin(asked, ", "));
}

absl::Status CheckSolverKnew(const v1::Header& header, const v1::Summary& summary) {
  if (!wire::WasOverlooked(header, summary)) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "the cube was solved by a replica that is too old for keep, impulses or a variance");
}

void Notify(const Control& control, const Event& event) {
  if (control.on_event) control.on_event(event);
}

absl::Status Sender::Fill(uint64_t offset, uint64_t end, v1::Chunk& chunk) {
  const auto bytes = wire::Resize(chunk, std::min<uint64_t>(wire::kChunkBytes, end - offset));
  if (absl::Status status = source_(offset, bytes); !status.ok()) return status;
  chunk.set_crc32(wire::Crc32(bytes));
  if (const auto before = crc32_before_.find(offset); before != crc32_before_.end()) {
    crc32_before_[offset + bytes.size()] = wire::Crc32(chunk, before->second);
  }
  return absl::OkStatus();
}

absl::Status Sender::Send(uint64_t offset, v1::Chunk& chunk, const std::function<bool()>& send) {
  while (offset < size_) {
    if (absl::Status status = Fill(offset, size_, chunk); !status.ok()) return status;
    if (!send()) break;  // The call's status tells why.
    offset += chunk.data().size();
    Notify(control_, {.kind = Event::kUploading, .fraction = double(offset) / double(size_)});
  }
  return absl::OkStatus();
}

absl::StatusOr<uint32_t> Sender::Crc32(uint64_t bytes) {
  for (v1::Chunk chunk; !control_.stop.stop_requested();) {
    const auto [known, crc32] = *std::prev(crc32_before_.upper_bound(bytes));
    if (known == bytes) return crc32;
    if (absl::Status status = Fill(known, bytes, chunk); !status.ok()) return status;
  }
  return absl::CancelledError("the call was cancelled");
}

absl::Status Receiver::Open(const v1::ResultHeader& result) {
  result_ = result;
  offset_ = 0;
  crc32_ = 0;
  return sink_.open(result);
}

absl::Status Receiver::Add(const v1::Chunk& chunk) {
  const std::span<const std::byte> bytes = wire::Bytes(chunk);
  if (!result_ || bytes.size() > result_->size_bytes() - offset_) {
    return absl::InternalError("the server sent more bytes than it announced");
  }
  // Worth another try, unlike a whole result that is wrong.
  if (!wire::IsIntact(chunk)) return absl::UnavailableError("a chunk was damaged on its way");
  if (absl::Status status = sink_.write(bytes); !status.ok()) return status;
  offset_ += bytes.size();
  crc32_ = wire::Crc32(chunk, crc32_);
  Notify(control_, {.kind = Event::kDownloading,
                    .fraction = double(offset_) / double(result_->size_bytes())});
  return absl::OkStatus();
}

absl::Status Receiver::Close() const {
  if (!result_ || offset_ != result_->size_bytes()) {
    return absl::DataLossError("the server sent fewer bytes than it announced");
  }
  if (crc32_ != result_->crc32()) {
    return absl::DataLossError(
        "the result does not match its checksum: it was damaged on the server");
  }
  return absl::OkStatus();
}

}  // namespace frhd::client
