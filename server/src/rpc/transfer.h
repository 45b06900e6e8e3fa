// The streams of chunks that Denoise shares with UploadJob and DownloadJob.
#pragma once

#include <fmt/core.h>

#include <algorithm>

#include "frhd/wire.h"
#include "jobs/upload.h"
#include "rpc/call.h"
#include "storage/checksums.h"

namespace frhd::server {

// Reads until the caller closes its side. `opening` names the message that came first.
template <typename Request>
void ReceiveChunks(Call& call, Upload& upload, const char* opening) {
  for (Request request; call.Read(request);) {
    if (request.part_case() == Request::PART_NOT_SET) {
      throw Error(kInvalid, "a message is empty, but must be a chunk");
    }
    if (!request.has_chunk()) {
      throw Error(
          kInvalid,
          fmt::format("a second {0} came, but only the first message may be a {0}", opening));
    }
    upload.Add(request.chunk());
    call.Credit(request.chunk().data().size());
  }
}

// Sends a result's header, then its bytes from `offset` on. The last chunk of a damaged result is
// held back, so that no caller can take it for whole.
template <typename Response>
void SendResult(Backend& backend, Call& call, const std::string& id, const v1::ResultHeader& result,
                uint64_t offset) {
  const std::shared_ptr<Spool> spool = backend.cubes.Open(id, PartName(result.component()));
  Response response;
  *response.mutable_result() = result;
  call.Write(response);
  uint32_t crc32 = ChecksumOf(*spool, offset, [&] { call.ThrowIfStopped(); });
  v1::Chunk& chunk = *response.mutable_chunk();
  while (offset < result.size_bytes()) {
    const std::span<std::byte> bytes =
        wire::Resize(chunk, std::min<uint64_t>(wire::kChunkBytes, result.size_bytes() - offset));
    spool->Read(offset, bytes);
    chunk.set_crc32(wire::Crc32(bytes));
    crc32 = wire::Crc32(chunk, crc32);
    offset += bytes.size();
    if (offset == result.size_bytes() && crc32 != result.crc32()) break;
    backend.metrics.CountSent(bytes.size());
    call.Write(response);
  }
  if (crc32 != result.crc32()) {
    throw Error(absl::StatusCode::kDataLoss, "the stored result no longer matches its checksum");
  }
}

}  // namespace frhd::server
