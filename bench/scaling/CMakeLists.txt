if(NOT TARGET arcqk_simulations)
  return()
endif()

arcqk_add_benchmark(scaling scaling.cpp arcqk_simulations arcqk_fitting arcqk_internal)
if(TARGET arcqk::mpi)
  arcqk_add_benchmark(bench_reductions reductions.cpp arcqk::mpi)
  target_include_directories(bench_reductions PRIVATE ${PROJECT_SOURCE_DIR}/apps)
endif()
