if(NOT TARGET arcqk::mpi)
  return()
endif()

# Every rank runs the same cases in the same order.
arcqk_add_test_program(test_mpi distributed.cpp pooled.cpp)
target_link_libraries(test_mpi PRIVATE arcqk_test_main arcqk::mpi)
foreach(topic reduction solves bounds stops faults refusals linear pooled cores ends)
  arcqk_add_mpi_test("mpi: ${topic}" 3 test_mpi [${topic}] --order decl)
endforeach()

arcqk_add_test_program(test_mpi_lifetime lifetime.c)
target_link_libraries(test_mpi_lifetime PRIVATE arcqk::mpi)
arcqk_add_mpi_test("mpi: thread level and lifetime, from C" 2 test_mpi_lifetime)

arcqk_add_test_program(test_mpi_rows rows.c)
target_link_libraries(test_mpi_rows PRIVATE arcqk::mpi m)
arcqk_add_mpi_test("mpi: sparse rows, from C" 2 test_mpi_rows)

if(TARGET example_mpi_rows)
  arcqk_add_mpi_test("mpi: the example of sparse rows" 2 example_mpi_rows)
  set_tests_properties("mpi: the example of sparse rows" PROPERTIES
    PASS_REGULAR_EXPRESSION "route pooled, .* preconditioner multigrid, .* f = -1[.]01")
endif()

if(TARGET arcqk::fortran)
  find_package(MPI QUIET COMPONENTS Fortran)
  if(MPI_Fortran_HAVE_F08_MODULE)
    arcqk_add_test_program(test_mpi_fortran slices.f90)
    target_link_libraries(test_mpi_fortran PRIVATE arcqk::fortran arcqk::mpi MPI::MPI_Fortran)
    arcqk_add_mpi_test("mpi: from Fortran" 2 test_mpi_fortran)
  endif()
endif()
