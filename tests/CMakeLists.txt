find_package(Catch2 QUIET)
if(NOT Catch2_FOUND)
  message(STATUS "arcqk: no Catch2, so the tests are left out; tests/run.sh installs it")
  return()
endif()
include(Catch)

add_library(arcqk_test_main INTERFACE)
target_include_directories(arcqk_test_main INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(arcqk_test_main INTERFACE ARCQK_DEFAULT_TEST_DATA="${default_test_data}")
if(Catch2_VERSION VERSION_LESS 3)
  add_library(arcqk_catch_main STATIC support/main.cpp)
  target_compile_options(arcqk_catch_main PRIVATE -O0)
  target_link_libraries(arcqk_catch_main PUBLIC Catch2::Catch2)
  target_link_libraries(arcqk_test_main INTERFACE arcqk_catch_main)
else()
  target_link_libraries(arcqk_test_main INTERFACE Catch2::Catch2WithMain)
endif()

# Test programs stay out of bin/, which is for users.
function(arcqk_add_test_program target)
  add_executable(${target} ${ARGN})
  arcqk_compile_options(${target})
  # The library under test is optimised; optimising the assertions would triple the build time.
  target_compile_options(${target} PRIVATE -O0)
  set_target_properties(${target} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  if(ARGN MATCHES "[.]f90$")
    set_target_properties(${target} PROPERTIES LINKER_LANGUAGE Fortran)
  endif()
endfunction()

# arcqk_add_mpi_test(NAME RANKS TARGET [ARGUMENT...]); a rank left waiting shows as a timeout.
function(arcqk_add_mpi_test name ranks target)
  add_test(NAME ${name}
    COMMAND ${PROJECT_SOURCE_DIR}/tests/mpi/mpiexec.sh ${ranks} $<TARGET_FILE:${target}> ${ARGN})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT MPIEXEC=${MPIEXEC_EXECUTABLE} PROCESSORS ${ranks} TIMEOUT 60)
endfunction()

# arcqk_add_tests(NAME [LIBRARY...]) makes the program test_NAME from the calling folder's sources.
function(arcqk_add_tests name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  arcqk_add_test_program(test_${name} ${sources})
  target_link_libraries(test_${name} PRIVATE arcqk_test_main ${ARGN})
  catch_discover_tests(test_${name} TEST_PREFIX "${name}: "
    PROPERTIES SKIP_REGULAR_EXPRESSION "TEST SKIPPED" TIMEOUT 600)
endfunction()

set(ARCQK_TEST_SUITES "" CACHE STRING "The folders of tests/ to build; empty means all")
set(suites ${ARCQK_TEST_SUITES})
if(NOT suites)
  file(GLOB suites CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
  list(TRANSFORM suites REPLACE "/CMakeLists.txt" "")
endif()
foreach(suite IN LISTS suites)
  add_subdirectory(${suite})
endforeach()
