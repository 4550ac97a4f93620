add_library(arcqk_fitting STATIC
  bundle.cpp bundle_file.cpp camera.cpp expression.cpp regression.cpp)
arcqk_compile_options(arcqk_fitting)
target_link_libraries(arcqk_fitting PUBLIC arcqk_io)

foreach(program nist_fit bundle_adjustment)
  add_executable(${program} ${program}.cpp)
  arcqk_compile_options(${program})
  target_link_libraries(${program} PRIVATE arcqk_fitting arcqk_cli)
endforeach()
