arcqk_add_app_library(arcqk_problems arcqk_io)
# Honours "omp simd" without the OpenMP runtime.
target_compile_options(arcqk_problems PRIVATE -fopenmp-simd)

# The archive comes first: a shared build may bind ASL's calls to its own exit routine, which
# ampl_objective.cpp replaces.
find_path(ASL_INCLUDE_DIR asl_pfgh.h PATH_SUFFIXES ampl-netlib-solvers ampl-asl asl REQUIRED)
find_library(ASL_LIBRARY NAMES libamplsolver.a amplsolver asl REQUIRED)
find_package(Threads REQUIRED)
target_include_directories(arcqk_problems SYSTEM PRIVATE ${ASL_INCLUDE_DIR})
target_link_libraries(arcqk_problems PRIVATE ${ASL_LIBRARY} ${CMAKE_DL_LIBS} Threads::Threads)
