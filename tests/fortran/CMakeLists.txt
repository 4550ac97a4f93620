if(NOT TARGET arcqk::fortran)
  return()
endif()

arcqk_add_test_program(test_fortran cases.f90 main.f90)
target_link_libraries(test_fortran PRIVATE arcqk::fortran)
target_compile_options(test_fortran PRIVATE $<$<Fortran_COMPILER_ID:GNU>:-fcheck=bounds,pointer>)
foreach(case products combined bounds sparse changing stop failure
             refusals derivatives least_squares shifted loops)
  add_test(NAME "fortran: ${case}" COMMAND test_fortran ${case})
endforeach()

arcqk_add_test_program(test_fortran_formulas cases.f90 formulas.f90)
target_link_libraries(test_fortran_formulas PRIVATE arcqk::fortran)
set_target_properties(test_fortran_formulas PROPERTIES Fortran_MODULE_DIRECTORY formulas_modules)
add_test(NAME "fortran: formulas" COMMAND test_fortran_formulas)

find_package(OpenMP QUIET COMPONENTS Fortran)
if(OpenMP_Fortran_FOUND)
  arcqk_add_test_program(test_fortran_texts cases.f90 texts.f90)
  target_link_libraries(test_fortran_texts PRIVATE arcqk::fortran OpenMP::OpenMP_Fortran)
  set_target_properties(test_fortran_texts PROPERTIES Fortran_MODULE_DIRECTORY texts_modules)
  add_test(NAME "fortran: texts" COMMAND test_fortran_texts)
endif()
