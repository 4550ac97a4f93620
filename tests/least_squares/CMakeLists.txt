find_library(ARCQK_SUITESPARSE_CONFIG suitesparseconfig REQUIRED)
arcqk_add_tests(least_squares arcqk_internal ${ARCQK_SUITESPARSE_CONFIG})
target_sources(test_least_squares PRIVATE ../hard_cases/allocations.cpp)
