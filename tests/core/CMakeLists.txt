frhd_test(core_test
  SOURCES
    auto_detectors_test.cc
    auto_harm_test.cc
    auto_measurements_test.cc
    auto_noise_test.cc
    auto_parts_test.cc
    auto_test.cc
    check_test.cc
    denoise_test.cc
    frhd_test.cc
    math_test.cc
    tiles_test.cc
    tuning_test.cc
  LIBRARIES frhd_core frhd_core_internals)
set_target_properties(core_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 5)
