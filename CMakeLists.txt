cmake_minimum_required(VERSION 3.25)
project(frhd VERSION 0.1.0 DESCRIPTION "Hyperspectral denoising service" LANGUAGES C CXX)

option(FRHD_CORE_ONLY "Build the numerics alone, without gRPC and the file formats" OFF)
option(FRHD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(FRHD_WERROR "Treat compiler warnings as errors" ${PROJECT_IS_TOP_LEVEL})
set(FRHD_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(cmake/Toolchain.cmake)

add_subdirectory(core)
if(NOT FRHD_CORE_ONLY)
  add_subdirectory(proto)
  add_subdirectory(client)
endif()
if(FRHD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
