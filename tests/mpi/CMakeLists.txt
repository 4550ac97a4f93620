if(NOT TARGET arcqk::mpi)
  return()
endif()

# Every rank runs the same cases in the same order.
arcqk_add_test_program(test_mpi distributed.cpp)
target_link_libraries(test_mpi PRIVATE arcqk_test_main arcqk::mpi)
foreach(topic reduction solves bounds stops faults refusals linear)
  arcqk_add_mpi_test("mpi: ${topic}" 3 test_mpi [${topic}] --order decl)
endforeach()

arcqk_add_test_program(test_mpi_lifetime lifetime.c)
target_link_libraries(test_mpi_lifetime PRIVATE arcqk::mpi)
arcqk_add_mpi_test("mpi: thread level and lifetime, from C" 2 test_mpi_lifetime)

if(TARGET arcqk::fortran)
  find_package(MPI QUIET COMPONENTS Fortran)
  if(MPI_Fortran_HAVE_F08_MODULE)
    arcqk_add_test_program(test_mpi_fortran slices.f90)
    target_link_libraries(test_mpi_fortran PRIVATE arcqk::fortran arcqk::mpi MPI::MPI_Fortran)
    arcqk_add_mpi_test("mpi: from Fortran" 2 test_mpi_fortran)
  endif()
endif()
