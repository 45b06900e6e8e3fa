frhd_test(formats_test
  SOURCES
    round_trip_test.cc
  LIBRARIES frhd_formats)
