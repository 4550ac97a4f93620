arcqk_add_tests(check arcqk_internal)
