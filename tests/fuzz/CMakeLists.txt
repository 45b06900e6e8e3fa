# A project of its own, as libFuzzer needs Clang and the parsers need neither gRPC nor GDAL.
cmake_minimum_required(VERSION 3.25)
project(frhd_fuzz LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
find_package(absl CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)

set(sanitize -fsanitize=fuzzer,address,undefined,float-cast-overflow -fno-sanitize-recover=all)
add_compile_options(-O1 -g1 -D_GLIBCXX_ASSERTIONS ${sanitize})
add_link_options(${sanitize})

set(client ${PROJECT_SOURCE_DIR}/../../client/src)
set(sources
  base/file.cc base/georeference.cc base/layout.cc base/metadata.cc base/text.cc
  envi/fields.cc envi/header.cc npy/header.cc)
list(TRANSFORM sources PREPEND ${client}/formats/)
add_library(parsers OBJECT fuzzing.cc ${sources})
target_include_directories(parsers PUBLIC ${client} ../../common ..)
target_link_libraries(parsers PUBLIC absl::strings fmt::fmt)

foreach(target envi_header npy_header)
  add_executable(${target} ${target}.cc)
  target_link_libraries(${target} PRIVATE parsers)
endforeach()
