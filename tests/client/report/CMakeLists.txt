frhd_test(report_test
  SOURCES
    chart_test.cc
  LIBRARIES frhd_report)
