add_library(frhd_client
  src/lib/channel.cc
  src/lib/client.cc
  src/lib/denoise.cc
  src/lib/private_server.cc
  src/lib/submit.cc
  src/lib/transfer.cc
)
frhd_library(client)
target_include_directories(frhd_client PRIVATE src)
target_link_libraries(frhd_client
  PUBLIC frhd::proto absl::status absl::statusor
  PRIVATE absl::strings)
frhd_glue(frhd_client)

if(NOT FRHD_WITH_CLI)
  return()
endif()

add_subdirectory(src/formats)
add_subdirectory(src/lab)
add_subdirectory(src/report)

find_package(CLI11 CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)

# The parameters' flags take their help from the comments in solve.proto.
set(api ${PROJECT_SOURCE_DIR}/proto)
set(described ${CMAKE_CURRENT_BINARY_DIR}/solve.binpb)
execute_process(COMMAND_ERROR_IS_FATAL ANY COMMAND
  ${PROTOC} -I ${api} --include_source_info --descriptor_set_out=${described} frhd/v1/solve.proto)
file(READ ${described} described_api HEX)
frhd_escape_hex(described_api)
configure_file(src/cli/described_api.h.in generated/cli/described_api.h @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${api}/frhd/v1/solve.proto)

add_executable(frhd
  src/cli/batch.cc
  src/cli/compare.cc
  src/cli/cube_messages.cc
  src/cli/denoise.cc
  src/cli/extras.cc
  src/cli/flags.cc
  src/cli/info.cc
  src/cli/interrupt.cc
  src/cli/job_commands.cc
  src/cli/job_files.cc
  src/cli/job_metadata.cc
  src/cli/job_text.cc
  src/cli/json.cc
  src/cli/keep_file.cc
  src/cli/main.cc
  src/cli/parameter_flags.cc
  src/cli/progress.cc
  src/cli/reference_file.cc
  src/cli/result_files.cc
  src/cli/run_facts.cc
  src/cli/session.cc
  src/cli/simulate.cc
  src/cli/summary_text.cc
)
target_include_directories(frhd SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
target_compile_definitions(frhd PRIVATE FRHD_VERSION="${PROJECT_VERSION}")
target_link_libraries(frhd
  PRIVATE frhd::client frhd_formats frhd_lab frhd_report CLI11::CLI11 nlohmann_json::nlohmann_json)
frhd_glue(frhd)
