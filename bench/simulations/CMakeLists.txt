find_package(PkgConfig QUIET)
if(PkgConfig_FOUND)
  pkg_check_modules(PETSC QUIET IMPORTED_TARGET petsc>=3.17 mpi-c)
endif()
if(NOT TARGET arcqk_simulations)
  return()
endif()

include_directories(..)

# One solve a process, so that each has its own peak memory, and arcqk's holds none of PETSc.
add_executable(simulation_arcqk arcqk.cpp)
arcqk_compile_options(simulation_arcqk)
target_link_libraries(simulation_arcqk PRIVATE arcqk_simulations arcqk_internal)
if(PETSC_FOUND)
  add_executable(simulation_tao tao.cpp)
  arcqk_compile_options(simulation_tao)
  target_link_libraries(simulation_tao PRIVATE arcqk_simulations PkgConfig::PETSC)
endif()
