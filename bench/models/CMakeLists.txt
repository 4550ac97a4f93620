if(NOT TARGET arcqk_cutest)
  return()
endif()

arcqk_add_benchmark(arcqk_evaluate evaluate.cpp arcqk_cutest)
