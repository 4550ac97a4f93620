if(NOT TARGET arcqk_fitting OR NOT Ceres_FOUND)
  return()
endif()

arcqk_add_benchmark(ceres_comparison ceres_comparison.cpp arcqk_fitting Ceres::ceres)
arcqk_add_benchmark(pose_graph pose_graph.cpp arcqk_io Ceres::ceres)
target_sources(pose_graph PRIVATE pose_file.cpp poses.cpp)
