// Writes a noisy copy of a cube, one band at a time.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <stop_token>

#include "formats/cube_file.h"
#include "lab/noise.h"

namespace frhd::lab {

struct Simulation {
  Noise noise;
  uint64_t seed = 0;
  bool stretch = false;  // Scales each band to 0..1 first, as the paper does.
  std::filesystem::path noisy;
  std::filesystem::path clean;  // May be empty.
  std::stop_token stop;
};

// Bad bands, constant bands and missing samples get no noise.
void Simulate(std::unique_ptr<formats::CubeReader> source, const Simulation& simulation);

}  // namespace frhd::lab
