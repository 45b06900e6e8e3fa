add_library(frhd_inject MODULE inject.cc)
set_target_properties(frhd_inject PROPERTIES
  PREFIX "" OUTPUT_NAME inject LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
