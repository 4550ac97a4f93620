if(NOT TARGET arcqk_io)
  return()
endif()

find_package(CHOLMOD REQUIRED)
arcqk_add_benchmark(beside_cholmod beside_cholmod.cpp arcqk_io arcqk_internal)
target_sources(beside_cholmod PRIVATE ../fits/pose_file.cpp)
