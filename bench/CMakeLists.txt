find_package(OpenMP REQUIRED COMPONENTS CXX)
add_executable(triad triad.cc)
set_target_properties(triad PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
target_link_libraries(triad PRIVATE frhd::core OpenMP::OpenMP_CXX)
