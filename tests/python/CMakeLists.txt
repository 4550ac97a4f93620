if(NOT TARGET arcqk_python)
  return()
endif()
add_test(NAME "python: the package"
  COMMAND ${Python_EXECUTABLE} -B -m unittest discover -s ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties("python: the package" PROPERTIES TIMEOUT 300
  ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python SKIP_REGULAR_EXPRESSION "OK [(]skipped=")
