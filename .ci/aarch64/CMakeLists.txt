# The kernels and their tests alone, which need neither CHOLMOD nor the rest of the library.
cmake_minimum_required(VERSION 3.22)
project(arcqk_kernels CXX)

set(root ${CMAKE_CURRENT_SOURCE_DIR}/../..)
set(ARCQK_WARNINGS_AS_ERRORS ON)
include(${root}/cmake/compile_options.cmake)

find_package(TBB REQUIRED)
find_package(OpenMP REQUIRED)
find_package(hwy REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS
  ${root}/lib/src/base/*.cpp ${root}/lib/src/parallel/*.cpp ${root}/lib/src/kernels/*.cpp)
add_library(arcqk_internal STATIC ${sources})
add_library(arcqk::arcqk ALIAS arcqk_internal)
arcqk_compile_options(arcqk_internal)
target_include_directories(arcqk_internal PUBLIC ${root}/lib/include ${root}/lib/src)
target_link_libraries(arcqk_internal PRIVATE TBB::tbb OpenMP::OpenMP_CXX hwy::hwy)

enable_testing()
set(ARCQK_TEST_SUITES kernels CACHE STRING "")
add_subdirectory(${root}/tests tests)
