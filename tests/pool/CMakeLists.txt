arcqk_add_tests(pool arcqk_internal)
