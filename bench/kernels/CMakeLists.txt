if(NOT TARGET arcqk_simulations)
  return()
endif()

arcqk_add_benchmark(simulation_kernels on_the_corpus.cpp arcqk_corpus arcqk_internal)
if(NOT benchmark_FOUND)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/(main|on_the_corpus)\\.cpp$")
add_library(arcqk_bench_suite STATIC ${sources})
arcqk_compile_options(arcqk_bench_suite)
target_include_directories(arcqk_bench_suite PUBLIC .)
target_link_libraries(arcqk_bench_suite PUBLIC arcqk_internal arcqk_problems benchmark::benchmark)
target_compile_definitions(arcqk_bench_suite PRIVATE ARCQK_DEFAULT_TEST_DATA="${default_test_data}")

arcqk_add_benchmark(arcqk_bench main.cpp arcqk_bench_suite)
add_subdirectory(peers)
