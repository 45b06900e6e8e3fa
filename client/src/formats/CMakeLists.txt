add_compile_options($<$<CONFIG:Release>:-O2>)  # Files wait for the disk, and -O3 is slow to build.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

# All that needs no large library. The modules use it too.
add_library(frhd_formats_base STATIC
  base/band_axis.cc
  base/calibration.cc
  base/file.cc
  base/georeference.cc
  base/layout.cc
  base/metadata.cc
  base/missing.cc
  base/numbers.cc
  base/reader.cc
  base/reorder.cc
  base/samples.cc
  base/slabs.cc
  base/text.cc
  envi/envi.cc
  envi/fields.cc
  envi/header.cc
  npy/header.cc
  npy/npy.cc
  ripple/ripple.cc
)
target_include_directories(frhd_formats_base PUBLIC ${PROJECT_SOURCE_DIR}/client/src)
target_link_libraries(frhd_formats_base PUBLIC absl::strings fmt::fmt)

# Finds the cube in a file of named arrays, whichever library reads that.
add_library(frhd_formats_catalog STATIC
  catalog/array_file.cc
  catalog/assembly.cc
  catalog/copy_writer.cc
  catalog/cube_reader.cc
  catalog/find_axes.cc
  catalog/find_cube.cc
  catalog/find_metadata.cc
  catalog/find_missing.cc
  catalog/find_position.cc
  catalog/hdf_eos.cc
  catalog/packing.cc
  catalog/surroundings.cc
)
target_link_libraries(frhd_formats_catalog PUBLIC frhd_formats_base)

add_library(frhd_formats STATIC
  cube_file.cc
  detect.cc
  guard.cc
  modules.cc
  overwriting.cc
  sidecars.cc
  table/cells.cc
  table/spectra.cc
  table/table.cc
)
set_target_properties(frhd_formats_base frhd_formats_catalog frhd_formats PROPERTIES
  UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(frhd_formats PUBLIC frhd_formats_base PRIVATE ${CMAKE_DL_LIBS})

# A program finds these in ../lib/frhd, in the build tree and when installed. See base/module.h.
function(frhd_format_module name)
  cmake_parse_arguments(ARG "" "" "SOURCES;PACKAGES" ${ARGN})
  pkg_check_modules(${name} REQUIRED IMPORTED_TARGET ${ARG_PACKAGES})
  list(TRANSFORM ARG_SOURCES PREPEND ${name}/)
  add_library(frhd_${name} MODULE ${ARG_SOURCES})
  set_target_properties(frhd_${name} PROPERTIES
    PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/frhd
    UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(frhd_${name} PRIVATE frhd_formats_catalog PkgConfig::${name})
  add_dependencies(frhd_formats frhd_${name})
  set_property(GLOBAL APPEND PROPERTY FRHD_FORMAT_MODULES frhd_${name})
endfunction()

frhd_format_module(images
  SOURCES
    any_raster.cc
    block_row.cc
    dataset.cc
    folder.cc
    geo_tags.cc
    grid_mapping.cc
    imagej_texts.cc
    labels.cc
    map_info.cc
    masks.cc
    module.cc
    multidim.cc
    notes.cc
    offline.cc
    raster.cc
    stack.cc
    stack_description.cc
    stack_writer.cc
    tags.cc
    tiff_reader.cc
    tiff_writer.cc
    xml.cc
  PACKAGES gdal libseccomp libtiff-4)

frhd_format_module(arrays
  SOURCES
    cf_writer.cc
    hdf5.cc
    hdf5_handle.cc
    lzf_filter.cc
    mat_elements.cc
    matio_handle.cc
    matlab.cc
    matlab_writer.cc
    module.cc
    netcdf.cc
  PACKAGES hdf5 liblzf matio netcdf zlib)
