find_package(nlohmann_json CONFIG REQUIRED)
find_package(PNG REQUIRED)

add_compile_options($<$<CONFIG:Release>:-O2>)
add_library(frhd_report STATIC
  chart.cc
  description.cc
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
target_link_libraries(frhd_report PUBLIC frhd_formats PRIVATE nlohmann_json::nlohmann_json PNG::PNG)
