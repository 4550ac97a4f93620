# This library holds the pointers through which CHOLMOD allocates.
find_library(ARCQK_SUITESPARSE_CONFIG suitesparseconfig REQUIRED)
arcqk_add_tests(minimize arcqk_internal ${ARCQK_SUITESPARSE_CONFIG})
target_sources(test_minimize PRIVATE ../support/allocations.cpp)
target_include_directories(test_minimize PRIVATE ${PROJECT_SOURCE_DIR}/bench) # for rescaled.hpp
