arcqk_add_tests(base arcqk_internal)
