add_compile_options($<$<CONFIG:Release>:-O2>)  # Files wait for the disk, and -O3 is slow to build.

add_library(frhd_formats_base STATIC
  base/file.cc
  base/georeference.cc
  base/layout.cc
  base/metadata.cc
  base/reader.cc
  base/reorder.cc
  base/samples.cc
  base/text.cc
)
set_target_properties(frhd_formats_base PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(frhd_formats_base PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(frhd_formats_base PUBLIC absl::strings fmt::fmt)

add_library(frhd_formats STATIC
  cube_file.cc
  guard.cc
  envi/envi.cc
  envi/fields.cc
  envi/header.cc
  npy/header.cc
  npy/npy.cc
)
target_link_libraries(frhd_formats PUBLIC frhd_formats_base)
