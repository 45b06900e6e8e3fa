frhd_test(formats_test
  SOURCES
    envi_header_test.cc
    round_trip_test.cc
    slab_reader_test.cc
  LIBRARIES frhd_formats)
