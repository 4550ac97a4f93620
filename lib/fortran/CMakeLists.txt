file(GLOB sources CONFIGURE_DEPENDS *.f90)
add_library(arcqk_fortran STATIC ${sources})
add_library(arcqk::fortran ALIAS arcqk_fortran)
arcqk_compile_options(arcqk_fortran)
set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
set_target_properties(arcqk_fortran PROPERTIES
  EXPORT_NAME fortran POSITION_INDEPENDENT_CODE ON Fortran_MODULE_DIRECTORY ${modules})
target_include_directories(arcqk_fortran PUBLIC $<BUILD_INTERFACE:${modules}>)
target_link_libraries(arcqk_fortran PUBLIC arcqk::arcqk)
