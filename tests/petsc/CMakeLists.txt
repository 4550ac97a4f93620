if(NOT TARGET arcqk_petsc)
  return()
endif()

# The first knows nothing of arcqk.
arcqk_add_test_program(test_tao_loaded string.c)
target_link_libraries(test_tao_loaded PRIVATE PkgConfig::ARCQK_PETSC m)
add_dependencies(test_tao_loaded arcqk_petsc)
arcqk_add_test_program(test_tao_linked string.c)
target_compile_definitions(test_tao_linked PRIVATE LINKED)
target_link_libraries(test_tao_linked PRIVATE arcqk::petsc PkgConfig::ARCQK_PETSC m)

foreach(ranks 1 2 3)
  arcqk_add_mpi_test("petsc: loaded, on ${ranks} ranks" ${ranks} test_tao_loaded
                     -dll_append $<TARGET_FILE:arcqk_petsc> -tao_type arcqk)
endforeach()
arcqk_add_mpi_test("petsc: linked, with a PC" 2 test_tao_linked -tao_type arcqk
                   -tao_arcqk_pc_type gamg -tao_arcqk_method steihaug)
