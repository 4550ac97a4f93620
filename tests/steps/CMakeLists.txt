arcqk_add_tests(steps arcqk_internal)
