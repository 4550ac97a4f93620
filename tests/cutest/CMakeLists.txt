if(NOT TARGET arcqk_cutest)
  return()
endif()

arcqk_add_tests(cutest arcqk_cutest)
target_compile_definitions(test_cutest PRIVATE MOCK_FOLDER="${CMAKE_CURRENT_BINARY_DIR}")
foreach(variant IN ITEMS full minimal incomplete wide)
  string(TOUPPER ${variant} definition)
  add_library(mock_${variant} MODULE mock/mock_cutest.cpp)
  arcqk_compile_options(mock_${variant})
  # Like Fortran's, its routines carry no C++ type for a sanitizer to compare.
  target_compile_options(mock_${variant} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-fno-sanitize=function>)
  target_compile_definitions(mock_${variant} PRIVATE MOCK_${definition})
  set_target_properties(mock_${variant} PROPERTIES
    OUTPUT_NAME ${variant} PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  add_dependencies(test_cutest mock_${variant})
endforeach()
