# The pose graphs are compiled here too, since the sanitizers' builds leave the benchmarks out.
set(bench ${PROJECT_SOURCE_DIR}/bench)
if(TARGET arcqk_fitting)
  arcqk_add_tests(fitting arcqk_fitting)
  target_sources(test_fitting PRIVATE ${bench}/fits/pose_file.cpp ${bench}/fits/poses.cpp)
  target_include_directories(test_fitting PRIVATE ${bench})
  target_compile_definitions(test_fitting PRIVATE SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/samples")
endif()

if(ARCQK_BUILD_FUZZERS)
  set(readers bundle_file.cpp expression.cpp regression.cpp)
  list(TRANSFORM readers PREPEND ${PROJECT_SOURCE_DIR}/apps/fitting/)
  add_executable(fuzz_fitting fuzz/readers.cpp ${readers} ${bench}/fits/pose_file.cpp)
  target_include_directories(fuzz_fitting PRIVATE ${bench})
  arcqk_compile_options(fuzz_fitting)
  target_link_libraries(fuzz_fitting PRIVATE arcqk_fuzzed)
  cmake_language(DEFER DIRECTORY ${PROJECT_SOURCE_DIR} CALL add_dependencies fuzzers fuzz_fitting)
endif()

if(TARGET nist_fit)
  add_test(NAME "fitting: nist_fit's JSON"
    COMMAND nist_fit ${CMAKE_CURRENT_SOURCE_DIR}/samples/decay.dat --json)
  set_tests_properties("fitting: nist_fit's JSON" PROPERTIES PASS_REGULAR_EXPRESSION
    "\"b2\".*\"parameters\".*0[.]693147.*\"standard_errors\"")
endif()
