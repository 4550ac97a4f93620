# Threads, affinity and the environment belong to a whole process, so each case is a run of its own.
find_package(TBB REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
arcqk_add_test_program(test_threads host.cpp)
target_compile_options(test_threads PRIVATE -O1) # its callbacks loop over a million unknowns
target_link_libraries(test_threads PRIVATE arcqk_internal TBB::tbb OpenMP::OpenMP_CXX)

# add_case("CASE [BACKEND]" [VARIABLE=VALUE...])
function(add_case arguments)
  set(name "threads: ${arguments}")
  separate_arguments(arguments)
  add_test(NAME ${name}
    COMMAND ${CMAKE_COMMAND} -E env --unset=ARCQK_NUM_THREADS --unset=ARCQK_BACKEND
      --unset=ARCQK_OPTIONS --unset=OMP_NUM_THREADS --unset=OMP_PROC_BIND --unset=OMP_PLACES
      ${ARGN} $<TARGET_FILE:test_threads> ${arguments})
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "TEST SKIPPED" TIMEOUT 300)
endfunction()

foreach(backend tbb openmp)
  foreach(case same-bits small-solves exception tbb-host openmp-host thread-host fork)
    add_case("${case} ${backend}")
  endforeach()
  add_case("nested-count ${backend}" OMP_NUM_THREADS=2,1)
  add_case("bound-workers ${backend}" OMP_PROC_BIND=true)
endforeach()
add_case("available-cores tbb")
add_case("host-team openmp")
