frhd_test(report_test
  SOURCES
    chart_test.cc
    page_test.cc
  LIBRARIES frhd_report)
