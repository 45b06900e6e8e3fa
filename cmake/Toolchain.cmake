# Language level, warnings and output folders for every target of the project.

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_program(CCACHE ccache)
if(CCACHE AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

# Designated initialisers leave fields at their defaults on purpose.
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers)
if(FRHD_WERROR)
  add_compile_options(-Werror)
endif()
if(FRHD_SANITIZE)
  add_compile_options(-fsanitize=${FRHD_SANITIZE} -fno-sanitize-recover=all -g1)
  add_link_options(-fsanitize=${FRHD_SANITIZE})
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(absl CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)
find_package(Eigen3 3.4 CONFIG REQUIRED)

include_directories(common)  # A few headers that all parts use.

# Makes frhd_NAME a library that other projects use as frhd::NAME, with its headers in include/.
function(frhd_library name)
  add_library(frhd::${name} ALIAS frhd_${name})
  set_target_properties(frhd_${name} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(frhd_${name} PUBLIC cxx_std_20)
  target_include_directories(frhd_${name}
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
           $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/common>)
endfunction()

# For targets whose hot loops are all in libraries. Their time goes into parsing gRPC's and
# protobuf's headers, so they are compiled several files at once, and lightly optimised.
function(frhd_glue)
  foreach(target IN LISTS ARGN)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
  endforeach()
endfunction()

# Turns the hexadecimal digits in a variable into the escapes of a C++ string.
macro(frhd_escape_hex name)
  string(REGEX REPLACE ".." [[\\x\0]] ${name} "${${name}}")
endmacro()
