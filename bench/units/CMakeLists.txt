if(NOT TARGET arcqk_fitting)
  return()
endif()

arcqk_add_benchmark(arcqk_units units.cpp arcqk_problems arcqk_fitting)
