arcqk_add_tests(options arcqk_internal)
target_compile_definitions(test_options PRIVATE
  ARCQK_REFERENCE_PAGE="${PROJECT_SOURCE_DIR}/docs/reference.md")
