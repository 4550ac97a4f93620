cmake_minimum_required(VERSION 3.22)
project(arcqk VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Minimisation of large smooth functions by adaptive cubic regularisation")

option(ARCQK_BUILD_APPS "Build the arcqk program and the examples" ${PROJECT_IS_TOP_LEVEL})
option(ARCQK_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(ARCQK_BUILD_BENCHMARKS "Build the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(ARCQK_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/third_party/cmake)
include(cmake/compile_options.cmake)

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endif()

add_subdirectory(lib)
if(ARCQK_BUILD_APPS)
  add_subdirectory(apps)
endif()
if(ARCQK_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
if(ARCQK_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
