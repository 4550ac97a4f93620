if(NOT benchmark_FOUND OR NOT TARGET arcqk_simulations)
  return()
endif()

add_executable(formula_speed solid.cpp by_hand.cpp)
arcqk_compile_options(formula_speed)
target_link_libraries(formula_speed PRIVATE
  arcqk_simulations arcqk_internal benchmark::benchmark_main)

if(Ceres_FOUND)
  target_sources(formula_speed PRIVATE bundle.cpp)
  target_link_libraries(formula_speed PRIVATE arcqk_fitting Ceres::ceres)
  target_compile_definitions(formula_speed PRIVATE ARCQK_DEFAULT_TEST_DATA="${default_test_data}")
endif()
