find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(hwy CONFIG REQUIRED)
pkg_check_modules(fftw3f REQUIRED IMPORTED_TARGET GLOBAL fftw3f)

add_library(frhd_core
  src/buffer.cc
  src/cube_view.cc
  src/denoise.cc
  src/memory_bound.cc
  src/runtime.cc
  src/shared_solve.cc
  src/tuning.cc
  src/validate.cc
  src/warnings.cc
  src/auto/adapted.cc
  src/auto/block_fit.cc
  src/auto/learn.cc
  src/auto/restore.cc
  src/auto/screen.cc
  src/auto/solver.cc
  src/auto/adapt/detail.cc
  src/auto/adapt/oversampling.cc
  src/auto/adapt/unevenness.cc
  src/auto/faults/apply.cc
  src/auto/faults/judge.cc
  src/auto/faults/materials.cc
  src/auto/model/completion.cc
  src/auto/model/noise.cc
  src/auto/model/scatter.cc
  src/auto/noise/band_correlation.cc
  src/auto/noise/band_noise.cc
  src/auto/noise/factor_analysis.cc
  src/auto/noise/growth.cc
  src/auto/noise/levels.cc
  src/auto/noise/photons.cc
  src/auto/noise/pixel_correlation.cc
  src/auto/noise/reference.cc
  src/auto/residual/feature.cc
  src/auto/residual/features.cc
  src/auto/residual/impulses.cc
  src/auto/residual/kept_spectra.cc
  src/auto/residual/lines_left.cc
  src/auto/residual/probes.cc
  src/auto/residual/reconstruct.cc
  src/auto/residual/repairs.cc
  src/auto/residual/residual.cc
  src/auto/residual/scan.cc
  src/auto/scene/errors.cc
  src/auto/scene/held_out.cc
  src/auto/scene/lengthwise.cc
  src/auto/scene/loadings.cc
  src/auto/scene/posterior.cc
  src/auto/scene/scatters.cc
  src/auto/scene/self_check.cc
  src/auto/scene/subspace.cc
  src/auto/scene/weigh.cc
  src/auto/screen/dead_runs.cc
  src/auto/screen/first_guess.cc
  src/auto/screen/long_gaps.cc
  src/auto/screen/orientation.cc
  src/auto/screen/quiet_runs.cc
  src/auto/screen/sample.cc
  src/auto/screen/stuck_values.cc
  src/auto/spatial/group_filter.cc
  src/auto/spatial/neighbours.cc
  src/auto/spatial/patch_groups.cc
  src/auto/spatial/patch_match.cc
  src/auto/spatial/sliding_dct.cc
  src/auto/spatial/smooth.cc
  src/auto/stripes/common.cc
  src/auto/stripes/drift.cc
  src/auto/stripes/line_readings.cc
  src/auto/stripes/oblique.cc
  src/auto/stripes/period.cc
  src/auto/stripes/periodic.cc
  src/auto/stripes/slant.cc
  src/auto/stripes/spike_slab.cc
  src/auto/stripes/straight.cc
  src/auto/stripes/stripe_spectra.cc
  src/base/cube.cc
  src/base/parallel.cc
  src/check/band_means.cc
  src/check/findings.cc
  src/check/patches.cc
  src/check/verdict.cc
  src/frhd/fidelity.cc
  src/frhd/solver.cc
  src/frhd/total_variation.cc
  src/math/decompose.cc
  src/math/gaps.cc
  src/math/half_cube.cc
  src/math/lines.cc
  src/math/products.cc
  src/math/screened_poisson.cc
  src/math/windows.cc
  src/samples/convert.cc
  src/samples/far_fill.cc
  src/samples/fill_value.cc
  src/samples/reader.cc
  src/samples/survey.cc
  src/samples/variance.cc
  src/tiles/grid.cc
  src/tiles/notes.cc
  src/tiles/steps.cc
)
frhd_library(core)

# Eigen's templates take most of the time of the compiler and of clang-tidy. So the files of a folder
# are compiled as one, and their private names must differ. Those that Highway compiles once for each
# CPU stay apart.
set_target_properties(frhd_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
get_target_property(sources frhd_core SOURCES)
foreach(source IN LISTS sources)
  file(STRINGS ${source} per_cpu REGEX "foreach_target")
  if(NOT per_cpu)
    cmake_path(GET source PARENT_PATH folder)
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endif()
endforeach()

# What the library's own sources, and its tests, need beyond the public headers.
add_library(frhd_core_internals INTERFACE)
target_include_directories(frhd_core_internals INTERFACE src)
set(linked OpenMP::OpenMP_CXX PkgConfig::fftw3f fmt::fmt hwy::hwy)
target_link_libraries(frhd_core_internals INTERFACE Eigen3::Eigen ${linked})
target_compile_definitions(frhd_core_internals INTERFACE
  EIGEN_DONT_PARALLELIZE  # Eigen's thread count is process-wide, and solves run side by side.
  # The kernels keep vectors in arrays and structs, which SVE's sizeless types do not allow.
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
# Lets loops with square roots and selects be vectorised. NaN and rounding keep their meaning.
target_compile_options(frhd_core_internals INTERFACE -fno-math-errno -fno-trapping-math)

list(TRANSFORM linked REPLACE ".+" "$<INSTALL_INTERFACE:\\0>")
target_link_libraries(frhd_core
  PUBLIC absl::status absl::statusor
  PRIVATE $<BUILD_INTERFACE:frhd_core_internals> ${linked})
