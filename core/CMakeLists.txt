find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(hwy CONFIG REQUIRED)
pkg_check_modules(fftw3f REQUIRED IMPORTED_TARGET GLOBAL fftw3f)

add_library(frhd_core
  src/buffer.cc
  src/cube_view.cc
  src/denoise.cc
  src/memory_bound.cc
  src/runtime.cc
  src/tuning.cc
  src/validate.cc
  src/warnings.cc
  src/auto/common_stripes.cc
  src/auto/dead_runs.cc
  src/auto/drift.cc
  src/auto/features.cc
  src/auto/held_out.cc
  src/auto/neighbours.cc
  src/auto/noise.cc
  src/auto/oblique.cc
  src/auto/orientation.cc
  src/auto/patch_groups.cc
  src/auto/patch_match.cc
  src/auto/posterior.cc
  src/auto/slant.cc
  src/auto/sliding_dct.cc
  src/auto/smooth.cc
  src/auto/solver.cc
  src/auto/spike_slab.cc
  src/auto/start.cc
  src/auto/stripes.cc
  src/auto/stuck_values.cc
  src/auto/subspace.cc
  src/auto/weigh.cc
  src/base/cube.cc
  src/base/parallel.cc
  src/frhd/fidelity.cc
  src/frhd/solver.cc
  src/frhd/total_variation.cc
  src/math/decompose.cc
  src/math/gaps.cc
  src/math/half_cube.cc
  src/math/lines.cc
  src/math/products.cc
  src/math/screened_poisson.cc
  src/samples/convert.cc
  src/samples/fill_value.cc
  src/samples/survey.cc
  src/tiles/grid.cc
  src/tiles/notes.cc
  src/tiles/steps.cc
)
frhd_library(core)

# What the library's own sources, and its tests, need beyond the public headers.
add_library(frhd_core_internals INTERFACE)
target_include_directories(frhd_core_internals INTERFACE src)
set(linked OpenMP::OpenMP_CXX PkgConfig::fftw3f fmt::fmt hwy::hwy)
target_link_libraries(frhd_core_internals INTERFACE Eigen3::Eigen ${linked})
target_compile_definitions(frhd_core_internals INTERFACE
  EIGEN_DONT_PARALLELIZE  # Eigen's thread count is process-wide, and solves run side by side.
  HWY_DISABLED_TARGETS=HWY_SSSE3)
# Lets loops with square roots and selects be vectorised. NaN and rounding keep their meaning.
target_compile_options(frhd_core_internals INTERFACE -fno-math-errno -fno-trapping-math)

list(TRANSFORM linked REPLACE ".+" "$<INSTALL_INTERFACE:\\0>")
target_link_libraries(frhd_core
  PUBLIC absl::status absl::statusor
  PRIVATE $<BUILD_INTERFACE:frhd_core_internals> ${linked})
