option(ARCQK_BUILD_FUZZERS "Build libFuzzer programs for the file readers; needs Clang" OFF)
if(NOT ARCQK_BUILD_FUZZERS)
  return()
endif()
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang" OR NOT TARGET arcqk_problems)
  message(FATAL_ERROR "ARCQK_BUILD_FUZZERS needs Clang and ARCQK_BUILD_APPS")
endif()
find_package(ZLIB REQUIRED)
find_package(LibArchive REQUIRED)
find_package(CHOLMOD REQUIRED)

# An instrumented copy of the readers, and of the little else that they need.
get_target_property(sources arcqk_io SOURCES)
set(root ${PROJECT_SOURCE_DIR})
add_library(arcqk_fuzzed STATIC ${sources} ${root}/apps/problems/ampl_objective.cpp
  ${root}/apps/problems/call_stack.cpp ${root}/lib/src/storage/pattern.cpp
  ${root}/lib/src/base/buffer.cpp)
arcqk_compile_options(arcqk_fuzzed)
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(arcqk_fuzzed PUBLIC ${sanitizers} -g -O1)
target_link_options(arcqk_fuzzed PUBLIC ${sanitizers})
target_include_directories(arcqk_fuzzed PUBLIC ${root}/apps ${root}/lib/include ${root}/lib/src)
target_link_libraries(arcqk_fuzzed PRIVATE arcqk_asl ZLIB::ZLIB LibArchive::LibArchive
  SuiteSparse::CHOLMOD)

add_custom_target(fuzzers)
foreach(reader matrix_market nl vector)
  add_executable(fuzz_${reader} ${reader}.cpp)
  arcqk_compile_options(fuzz_${reader})
  target_link_libraries(fuzz_${reader} PRIVATE arcqk_fuzzed)
  add_dependencies(fuzzers fuzz_${reader})
endforeach()
