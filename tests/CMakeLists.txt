find_package(GTest CONFIG REQUIRED)
include(GoogleTest)

# One program for each folder of tests.
function(frhd_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_options(${name} PRIVATE -O1)  # Tests take longer to compile than to run.
  target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES} GTest::gmock GTest::gtest_main)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST
    PROPERTIES TIMEOUT 300 ENVIRONMENT OMP_WAIT_POLICY=passive)  # Tests share the cores.
endfunction()

frhd_test(core_test
  SOURCES
    core/denoise_test.cc
    core/frhd_test.cc
    core/math_test.cc
  LIBRARIES frhd_core frhd_core_internals)
