# Another project that uses FRHD: an installed one, or with -DFRHD_GIT_URL one that it fetches.
cmake_minimum_required(VERSION 3.25)
project(frhd_example LANGUAGES CXX)

set(FRHD_GIT_URL "" CACHE STRING "Where to fetch FRHD from, instead of finding it installed")
set(FRHD_GIT_TAG main CACHE STRING "The commit, tag or branch to fetch")

if(FRHD_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(frhd GIT_REPOSITORY ${FRHD_GIT_URL} GIT_TAG ${FRHD_GIT_TAG})
  FetchContent_MakeAvailable(frhd)
else()
  find_package(frhd 0.1 REQUIRED COMPONENTS core client)
endif()

add_executable(in_process in_process.cc)
target_link_libraries(in_process PRIVATE frhd::core)

add_executable(over_grpc over_grpc.cc)
target_link_libraries(over_grpc PRIVATE frhd::client)
