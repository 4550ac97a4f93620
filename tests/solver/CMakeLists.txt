arcqk_add_tests(solver arcqk_internal)
target_compile_definitions(test_solver PRIVATE
  ARCQK_REFERENCE_PAGE="${PROJECT_SOURCE_DIR}/docs/reference.md")
