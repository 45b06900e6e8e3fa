// Denoises a cube through the server at the address given.
#include <frhd/client.h>

#include <cstring>
#include <iostream>

#include "ramp.h"

int main(int argc, char** argv) {
  frhd::v1::Header header;
  frhd::v1::Cube& cube = *header.mutable_cube();
  cube.set_rows(kRows);
  cube.set_columns(kColumns);
  cube.set_bands(kBands);
  cube.set_sample_type(frhd::v1::SAMPLE_TYPE_FLOAT32);
  cube.set_interleave(frhd::v1::INTERLEAVE_BIP);
  const std::vector<float> noisy = NoisyRamp();
  std::vector<std::byte> bytes;

  const auto client = frhd::client::Client::Connect({argc > 1 ? argv[1] : "127.0.0.1:50051"});
  const absl::StatusOr<frhd::v1::Summary> summary =
      client.ok() ? client->Denoise(header, frhd::client::ReadFrom(std::as_bytes(std::span(noisy))),
                                    frhd::client::WriteTo(bytes))
                  : client.status();
  if (!summary.ok()) {
    std::cerr << summary.status() << '\n';
    return 1;
  }
  std::vector<float> restored(bytes.size() / sizeof(float));
  std::memcpy(restored.data(), bytes.data(), bytes.size());
  std::cout << "error before " << RmsError(noisy) << " after " << RmsError(restored) << '\n';
}
