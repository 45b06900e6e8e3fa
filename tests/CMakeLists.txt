find_package(GTest CONFIG REQUIRED)
include(GoogleTest)

# One program for each folder of tests.
function(frhd_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_options(${name} PRIVATE -O1)  # Tests take longer to compile than to run.
  target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES} GTest::gmock GTest::gtest_main)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST
    PROPERTIES TIMEOUT 300 ENVIRONMENT OMP_WAIT_POLICY=passive)  # Tests share the cores.
endfunction()

add_subdirectory(core)
if(NOT FRHD_CORE_ONLY)
  add_subdirectory(client/cli)
  add_subdirectory(client/formats)
  add_subdirectory(client/report)
  add_subdirectory(faults)
  add_subdirectory(server)
endif()
