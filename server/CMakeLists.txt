find_package(CLI11 CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
find_package(spdlog CONFIG REQUIRED)
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-core)
pkg_check_modules(nats REQUIRED IMPORTED_TARGET libnats)
pkg_check_modules(sqlite3 REQUIRED IMPORTED_TARGET sqlite3)
pkg_check_modules(crypto REQUIRED IMPORTED_TARGET libcrypto)
pkg_check_modules(microhttpd REQUIRED IMPORTED_TARGET libmicrohttpd)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
set(record ${generated}/storage/record.pb)
file(MAKE_DIRECTORY ${generated})
add_custom_command(
  OUTPUT ${record}.cc ${record}.h
  COMMAND ${PROTOC} --cpp_out=${generated} -I src -I ../proto storage/record.proto
  DEPENDS src/storage/record.proto
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_source_files_properties(${record}.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# All but the RPC layer, so that tests can drive jobs without a network.
add_library(frhd_jobs STATIC
  src/base/error.cc
  src/base/file.cc
  src/base/http_server.cc
  src/base/id.cc
  src/base/machine.cc
  src/base/quota.cc
  src/base/text.cc
  src/cluster/backlog.cc
  src/cluster/cluster.cc
  src/cluster/cluster_queue.cc
  src/cluster/cluster_store.cc
  src/cluster/events.cc
  src/cluster/job_index.cc
  src/cluster/libnats.cc
  src/cluster/nats.cc
  src/jobs/backend.cc
  src/jobs/intake.cc
  src/jobs/janitor.cc
  src/jobs/journal.cc
  src/jobs/life_cycle.cc
  src/jobs/steps.cc
  src/jobs/upload.cc
  src/jobs/views.cc
  src/jobs/worker_pool.cc
  src/metrics.cc
  src/solving/arrays.cc
  src/solving/checked.cc
  src/solving/plan.cc
  src/solving/pooled_findings.cc
  src/solving/pooled_summary.cc
  src/solving/reference.cc
  src/solving/solve.cc
  src/solving/step_files.cc
  src/solving/tiled_job.cc
  src/solving/translate.cc
  src/solving/windows.cc
  src/storage/checksums.cc
  src/storage/cube_store.cc
  src/storage/database.cc
  src/storage/embedded_store.cc
  src/storage/fair_queue.cc
  src/storage/job_table.cc
  src/storage/record.cc
  src/storage/spool.cc
  src/storage/state_dir.cc
  ${record}.cc
)
target_include_directories(frhd_jobs PUBLIC src)
target_include_directories(frhd_jobs SYSTEM PUBLIC ${generated})
target_compile_definitions(frhd_jobs PUBLIC FRHD_VERSION="${PROJECT_VERSION}")
target_link_libraries(frhd_jobs
  PUBLIC frhd::core frhd::proto absl::strings fmt::fmt spdlog::spdlog
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::crypto PkgConfig::nats PkgConfig::prometheus
          PkgConfig::sqlite3 PkgConfig::microhttpd)

add_executable(frhd-server
  src/flags.cc
  src/main.cc
  src/rpc/access.cc
  src/rpc/call.cc
  src/rpc/dispatcher.cc
  src/rpc/denoise_call.cc
  src/rpc/job_calls.cc
  src/rpc/routes.cc
  src/server.cc
)
target_link_libraries(frhd-server
  PRIVATE frhd_jobs CLI11::CLI11 PkgConfig::crypto ${GRPC_REFLECTION})
frhd_glue(frhd_jobs frhd-server)
