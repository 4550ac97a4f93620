if(NOT TARGET arcqk_cutest)
  return()
endif()

add_executable(arcqk_evaluate evaluate.cpp)
arcqk_compile_options(arcqk_evaluate)
target_link_libraries(arcqk_evaluate PRIVATE arcqk_cutest)

add_executable(arcqk_units units.cpp)
arcqk_compile_options(arcqk_units)
target_link_libraries(arcqk_units PRIVATE arcqk_problems arcqk_fitting)
