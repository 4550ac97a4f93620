find_package(Python3 3.9 QUIET COMPONENTS Interpreter)
if(Python3_FOUND)
  add_test(NAME "bench: scripts"
    COMMAND ${Python3_EXECUTABLE} -B -m unittest discover -s ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties("bench: scripts" PROPERTIES
    ENVIRONMENT "PYTHONPATH=${PROJECT_SOURCE_DIR}/bench")
endif()

# Only that the benchmarks run, and refuse a bad flag; nothing here depends on a time.
if(TARGET arcqk_bench)
  add_test(NAME "bench: runs" COMMAND arcqk_bench --sizes=6 --shift-counts=1,31 --threads=2
    --benchmark_min_time=0 "--benchmark_filter=^(shifts|resume|solve)")
  add_test(NAME "bench: names a bad flag" COMMAND arcqk_bench --sizes=10,x)
  set_tests_properties("bench: names a bad flag" PROPERTIES
    PASS_REGULAR_EXPRESSION "--sizes takes integers .* not 'x'")
endif()
