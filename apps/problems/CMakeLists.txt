arcqk_add_app_library(arcqk_problems arcqk_io)
# For the cost model, which is a header alone.
target_include_directories(arcqk_problems PUBLIC ${PROJECT_SOURCE_DIR}/lib/src)
# Honours "omp simd" without the OpenMP runtime. Clang warns where a sanitizer prevents that.
target_compile_options(arcqk_problems PRIVATE
  -fopenmp-simd $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)

# It must be the archive, because ampl_objective.cpp takes over two routines that ASL calls itself.
find_path(ASL_INCLUDE_DIR asl_pfgh.h PATH_SUFFIXES ampl-netlib-solvers ampl-asl asl REQUIRED)
find_library(ASL_LIBRARY NAMES libamplsolver.a libasl.a REQUIRED)
find_package(Threads REQUIRED)
add_library(arcqk_asl INTERFACE)
target_include_directories(arcqk_asl SYSTEM INTERFACE ${ASL_INCLUDE_DIR})
target_link_libraries(arcqk_asl INTERFACE
  -Wl,--wrap=mem_ASL ${ASL_LIBRARY} ${CMAKE_DL_LIBS} Threads::Threads)
target_link_libraries(arcqk_problems PRIVATE arcqk_asl)
