frhd_test(formats_test
  SOURCES
    envi_header_test.cc
    round_trip_test.cc
    slabs_test.cc
  LIBRARIES frhd_formats)
