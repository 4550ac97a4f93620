if(NOT benchmark_FOUND OR NOT TARGET arcqk_problems)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(arcqk_bench_suite STATIC ${sources})
arcqk_compile_options(arcqk_bench_suite)
target_include_directories(arcqk_bench_suite PUBLIC ${PROJECT_SOURCE_DIR}/bench)
target_link_libraries(arcqk_bench_suite PUBLIC arcqk_internal arcqk_problems benchmark::benchmark)
target_compile_definitions(arcqk_bench_suite PRIVATE
  ARCQK_SHARED_MATRICES="${PROJECT_SOURCE_DIR}/../shared/data/matrices")

add_executable(arcqk_bench main.cpp)
arcqk_compile_options(arcqk_bench)
target_link_libraries(arcqk_bench PRIVATE arcqk_bench_suite)
