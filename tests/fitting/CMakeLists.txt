if(TARGET arcqk_fitting)
  arcqk_add_tests(fitting arcqk_fitting)
  target_compile_definitions(test_fitting PRIVATE SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/samples")
endif()
