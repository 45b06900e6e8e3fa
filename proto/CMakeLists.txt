pkg_check_modules(protobuf REQUIRED IMPORTED_TARGET GLOBAL protobuf)
pkg_check_modules(grpc REQUIRED IMPORTED_TARGET GLOBAL grpc++)
pkg_check_modules(checksums REQUIRED IMPORTED_TARGET GLOBAL libdeflate zlib)
find_program(PROTOC protoc REQUIRED)
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
set(names frhd/v1/cube frhd/v1/solve frhd/v1/job frhd/v1/denoiser)
list(TRANSFORM names APPEND .proto OUTPUT_VARIABLE protos)
list(TRANSFORM names REPLACE ".+" "${generated}/\\0.pb.cc" OUTPUT_VARIABLE messages)
list(TRANSFORM names REPLACE ".+" "${generated}/\\0.pb.h" OUTPUT_VARIABLE headers)
set(stub ${generated}/frhd/v1/denoiser.grpc.pb)
file(MAKE_DIRECTORY ${generated})
add_custom_command(
  OUTPUT ${messages} ${headers} ${stub}.cc ${stub}.h
  COMMAND ${PROTOC} --cpp_out=${generated} ${protos}
  COMMAND ${PROTOC} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN} --grpc_out=${generated}
          frhd/v1/denoiser.proto
  DEPENDS ${protos}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_source_files_properties(${messages} ${stub}.cc PROPERTIES
  COMPILE_OPTIONS -O1 SKIP_UNITY_BUILD_INCLUSION ON)

add_library(frhd_proto wire.cc ${messages} ${stub}.cc)
frhd_library(proto)
target_include_directories(frhd_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)
target_link_libraries(frhd_proto
  PUBLIC PkgConfig::grpc PkgConfig::protobuf
  PRIVATE PkgConfig::checksums absl::strings)
