find_package(nlohmann_json CONFIG REQUIRED)

add_library(frhd_report STATIC
  description.cc
)
target_link_libraries(frhd_report PUBLIC frhd_formats PRIVATE nlohmann_json::nlohmann_json)
