if(NOT TARGET logistic_regression)
  return()
endif()

arcqk_add_tests(examples arcqk_logistic)
target_compile_definitions(test_examples PRIVATE
  LOGISTIC_REGRESSION="$<TARGET_FILE:logistic_regression>")
add_dependencies(test_examples logistic_regression)

# Each of these compares its result with a known answer.
foreach(example cpp c fortran openmp)
  if(TARGET example_${example})
    add_test(NAME "examples: ${example}" COMMAND example_${example})
  endif()
endforeach()

function(add_sag_test name)
  add_test(NAME "examples: sag, ${name}"
    COMMAND ${Python_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/sag_test.py ${ARGN})
  set_tests_properties("examples: sag, ${name}" PROPERTIES TIMEOUT 300
    ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python SKIP_REGULAR_EXPRESSION "TEST SKIPPED")
endfunction()
if(TARGET arcqk_python)
  add_sag_test("a beam")
  add_sag_test("the armadillo" "${default_test_data}" Armadillo13K)
  add_sag_test("the monkey" "${default_test_data}" monkey8K)
endif()

function(add_double_well_test name ranks)
  set(test "examples: double-well ${name}")
  arcqk_add_mpi_test(${test} ${ranks} example_mpi 20 ${ARGN})
  set_tests_properties(${test} PROPERTIES
    PASS_REGULAR_EXPRESSION "converged: n = 8000, ranks = ${ranks}, f = 701[.]30815211[789]")
endfunction()
if(TARGET example_mpi)
  add_double_well_test("on 1 rank" 1)
  add_double_well_test("on 2 ranks" 2)
  add_double_well_test("on 3 ranks" 3)
  add_double_well_test("with the middle rank empty" 3 19 0 1)
  add_double_well_test("with the first rank empty" 2 0 20)
endif()

# tests/fuzz defines the option, the target `fuzzers` and the instrumented readers.
if(ARCQK_BUILD_FUZZERS)
  add_executable(fuzz_libsvm fuzz/libsvm.cpp ${PROJECT_SOURCE_DIR}/apps/examples/logistic/libsvm.cpp)
  arcqk_compile_options(fuzz_libsvm)
  target_link_libraries(fuzz_libsvm PRIVATE arcqk_fuzzed)
  cmake_language(DEFER DIRECTORY ${PROJECT_SOURCE_DIR} CALL add_dependencies fuzzers fuzz_libsvm)
endif()
