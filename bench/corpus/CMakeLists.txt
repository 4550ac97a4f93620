if(NOT TARGET arcqk_simulations)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(arcqk_corpus STATIC ${sources})
arcqk_compile_options(arcqk_corpus)
# Formulas are only traced, and optimising that would take minutes.
target_compile_options(arcqk_corpus PRIVATE -O0)
target_compile_definitions(arcqk_corpus PRIVATE ARCQK_DEFAULT_TEST_DATA="${default_test_data}")
target_link_libraries(arcqk_corpus PUBLIC arcqk_simulations)

# One solve a process, so that each has its own peak memory, and arcqk's holds none of PETSc.
arcqk_add_benchmark(simulation_arcqk solvers/arcqk.cpp arcqk_corpus arcqk_internal)
if(PETSC_FOUND)
  arcqk_add_benchmark(simulation_tao solvers/tao.cpp arcqk_corpus PkgConfig::PETSC)
endif()
find_library(LBFGSB_LIBRARY lbfgsb)
if(LBFGSB_LIBRARY)
  arcqk_add_benchmark(simulation_lbfgsb solvers/lbfgsb.cpp arcqk_corpus ${LBFGSB_LIBRARY})
endif()
