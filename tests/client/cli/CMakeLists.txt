frhd_test(cli_test
  SOURCES
    summary_text_test.cc
    ${PROJECT_SOURCE_DIR}/client/src/cli/summary_text.cc
  LIBRARIES frhd::proto fmt::fmt)
target_include_directories(cli_test PRIVATE ${PROJECT_SOURCE_DIR}/client/src)
set_target_properties(cli_test PROPERTIES UNITY_BUILD ON)
