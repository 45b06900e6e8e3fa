frhd_test(server_test
  SOURCES
    base_test.cc
    fair_queue_test.cc
    plan_test.cc
    pool_test.cc
    pooled_summary_test.cc
    queue_contract_test.cc
    reference_test.cc
    store_contract_test.cc
  LIBRARIES frhd_jobs)
set_target_properties(server_test PROPERTIES UNITY_BUILD ON)
