find_package(nlohmann_json CONFIG REQUIRED)
find_package(PNG REQUIRED)
find_package(Freetype REQUIRED)
find_file(FRHD_FONT DejaVuSans.ttf PATHS /usr/share/fonts/truetype/dejavu REQUIRED)

file(READ page.css style)
file(READ explorer.js script)
string(SHA256 script_sha256 "${script}")
frhd_escape_hex(script_sha256)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page.css explorer.js)
configure_file(assets.h.in generated/report/assets.h @ONLY)

add_compile_options($<$<CONFIG:Release>:-O2>)
add_library(frhd_report STATIC
  chart.cc
  coded_grid.cc
  description.cc
  explorer.cc
  grid.cc
  html.cc
  lettering.cc
  page.cc
  picture.cc
  preview.cc
  residual.cc
  survey.cc
)
set_target_properties(frhd_report PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(frhd_report SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
target_compile_definitions(frhd_report PRIVATE FRHD_FONT="${FRHD_FONT}")
target_link_libraries(frhd_report
  PUBLIC frhd_formats
  PRIVATE Freetype::Freetype nlohmann_json::nlohmann_json PNG::PNG)
