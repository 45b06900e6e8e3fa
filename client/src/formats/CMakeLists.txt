add_compile_options($<$<CONFIG:Release>:-O2>)  # Files wait for the disk, and -O3 is slow to build.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

# All that needs no large library. The modules use it too.
add_library(frhd_formats_base STATIC
  base/file.cc
  base/georeference.cc
  base/layout.cc
  base/metadata.cc
  base/missing.cc
  base/reader.cc
  base/reorder.cc
  base/samples.cc
  base/slab_reader.cc
  base/text.cc
  envi/envi.cc
  envi/fields.cc
  envi/header.cc
  npy/header.cc
  npy/npy.cc
)
target_include_directories(frhd_formats_base PUBLIC ${PROJECT_SOURCE_DIR}/client/src)
target_link_libraries(frhd_formats_base PUBLIC absl::strings fmt::fmt)

add_library(frhd_formats STATIC cube_file.cc detect.cc guard.cc overwriting.cc)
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
  target_link_libraries(frhd_${name} PRIVATE frhd_formats_base PkgConfig::${name})
  add_dependencies(frhd_formats frhd_${name})
  set_property(GLOBAL APPEND PROPERTY FRHD_FORMAT_MODULES frhd_${name})
endfunction()

frhd_format_module(images
  SOURCES
    block_row.cc
    dataset.cc
    folder.cc
    geo_tags.cc
    map_info.cc
    module.cc
    stack.cc
    tags.cc
    tiff_reader.cc
    tiff_writer.cc
  PACKAGES gdal)

frhd_format_module(arrays
  SOURCES
    array_file.cc
    find_cube.cc
    find_metadata.cc
    hdf5.cc
    hdf5_handle.cc
    mat_elements.cc
    matio_handle.cc
    matlab.cc
    matlab_writer.cc
    module.cc
    netcdf.cc
  PACKAGES hdf5 matio netcdf zlib)
