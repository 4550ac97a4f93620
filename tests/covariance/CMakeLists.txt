arcqk_add_tests(covariance arcqk::arcqk)
