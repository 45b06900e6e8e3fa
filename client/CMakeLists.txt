add_subdirectory(src/formats)
add_subdirectory(src/lab)
add_subdirectory(src/report)

find_package(CLI11 CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
