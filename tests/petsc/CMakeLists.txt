if(NOT TARGET arcqk_petsc)
  return()
endif()

# These know nothing of arcqk.
foreach(program string habits system)
  arcqk_add_test_program(test_petsc_${program} ${program}.c)
  target_link_libraries(test_petsc_${program} PRIVATE PkgConfig::ARCQK_PETSC m)
  add_dependencies(test_petsc_${program} arcqk_petsc)
endforeach()
arcqk_add_test_program(test_petsc_linked string.c)
target_compile_definitions(test_petsc_linked PRIVATE LINKED)
target_link_libraries(test_petsc_linked PRIVATE arcqk::petsc PkgConfig::ARCQK_PETSC m)

set(load -dll_append $<TARGET_FILE:arcqk_petsc> -tao_type arcqk -snes_type arcqk)
set(apart -tao_arcqk_route distributed -snes_arcqk_route distributed)
arcqk_add_mpi_test("petsc: loaded, distributed" 2 test_petsc_string ${load} ${apart})
arcqk_add_mpi_test("petsc: SNES, distributed" 2 test_petsc_system ${load} ${apart})
foreach(ranks 1 2 3)
  arcqk_add_mpi_test("petsc: loaded, on ${ranks} ranks" ${ranks} test_petsc_string ${load})
  arcqk_add_mpi_test("petsc: SNES, on ${ranks} ranks" ${ranks} test_petsc_system ${load})
endforeach()
arcqk_add_mpi_test("petsc: linked, with a PC" 2 test_petsc_linked -tao_type arcqk
                   -tao_arcqk_pc_type gamg -tao_arcqk_method steihaug)
arcqk_add_mpi_test("petsc: SNES, with a PC" 2 test_petsc_system ${load} -snes_arcqk_pc_type gamg)

foreach(habit steel zeroed_rows update overwritten other_types regularizer)
  arcqk_add_mpi_test("petsc: ${habit}" 1 test_petsc_habits ${habit} ${load})
endforeach()
set_tests_properties("petsc: zeroed_rows" PROPERTIES FAIL_REGULAR_EXPRESSION "hessian products")
foreach(habit steel zeroed_rows update)
  arcqk_add_mpi_test("petsc: ${habit}, on 2 ranks" 2 test_petsc_habits ${habit} ${load})
  arcqk_add_mpi_test("petsc: ${habit}, distributed" 2 test_petsc_habits ${habit} ${load} ${apart})
  set_tests_properties("petsc: ${habit}, on 2 ranks" PROPERTIES FAIL_REGULAR_EXPRESSION "route distributed")
  set_tests_properties("petsc: ${habit}, distributed" PROPERTIES FAIL_REGULAR_EXPRESSION "route pooled")
endforeach()
arcqk_add_mpi_test("petsc: blocks, pooled" 2 test_petsc_habits blocks ${load} -tao_arcqk_route pooled)
arcqk_add_mpi_test("petsc: blocks, on 2 ranks" 2 test_petsc_habits blocks ${load} -tao_arcqk_pc_type gamg)

# These need petsc4py, and skip without it.
if(NOT Python_EXECUTABLE)
  return()
endif()
function(add_posed_systems name ranks route)
  add_test(NAME "petsc: posed systems, ${name}"
    COMMAND ${PROJECT_SOURCE_DIR}/tests/mpi/mpiexec.sh ${ranks} ${Python_EXECUTABLE} -B -m unittest
            discover -s ${CMAKE_CURRENT_SOURCE_DIR})
  set(environment MPIEXEC=${MPIEXEC_EXECUTABLE} ARCQK_PETSC=$<TARGET_FILE:arcqk_petsc>
                  ARCQK_OPTIONS=route=${route})
  if(route STREQUAL distributed)
    # A threaded MUMPS would start a team on each rank, and those spin against one another.
    list(APPEND environment OMP_NUM_THREADS=1)
  endif()
  set_tests_properties("petsc: posed systems, ${name}" PROPERTIES ENVIRONMENT "${environment}"
    PROCESSORS ${ranks} TIMEOUT 300 SKIP_REGULAR_EXPRESSION "[(]skipped=")
endfunction()
add_posed_systems("on 1 rank" 1 auto)
add_posed_systems("on 2 ranks" 2 auto)
add_posed_systems("distributed" 2 distributed)
add_test(NAME "petsc: generated systems"
  COMMAND ${PROJECT_SOURCE_DIR}/tests/mpi/mpiexec.sh 1 ${Python_EXECUTABLE} -B
          ${PROJECT_SOURCE_DIR}/bench/snes/run.py $<TARGET_FILE:arcqk_petsc> --count 100)
set_tests_properties("petsc: generated systems" PROPERTIES TIMEOUT 300
  ENVIRONMENT MPIEXEC=${MPIEXEC_EXECUTABLE}
  SKIP_REGULAR_EXPRESSION "No module named '(petsc4py|numpy|scipy)'")
