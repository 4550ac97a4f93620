/* What the PETSc test programs share. */
#ifndef ARCQK_TESTS_PETSC_SUPPORT_H
#define ARCQK_TESTS_PETSC_SUPPORT_H

#include <petscsnes.h>
#include <petsctao.h>
#include <string.h>

#define REQUIRE(condition) PetscCheck(condition, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s", #condition)

#if PETSC_VERSION_LT(3, 21, 0)
#define TaoMonitorSet TaoSetMonitor /* NOLINT(readability-identifier-naming) */
#endif

/* An error handler that only notes whether the first message holds the text it is given. */
struct expected {
  const char* text;
  PetscBool was_seen;
};

static inline PetscErrorCode expect(MPI_Comm communicator, int line, const char* function,
                                    const char* file, PetscErrorCode code, PetscErrorType type,
                                    const char* message, void* data) {
  struct expected* error = data;
  (void)communicator, (void)line, (void)function, (void)file;
  if (type == PETSC_ERROR_INITIAL && strstr(message, error->text) != NULL)
    error->was_seen = PETSC_TRUE;
  return code;
}

static inline PetscErrorCode assemble(Mat matrix) {
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

/* Fails unless each entry of x is that near to the value. */
static inline PetscErrorCode require_near(Vec x, PetscReal value, PetscReal tolerance) {
  PetscReal least = 0;
  PetscReal most = 0;
  PetscCall(VecMin(x, NULL, &least));
  PetscCall(VecMax(x, NULL, &most));
  REQUIRE(value - tolerance <= least && most <= value + tolerance);
  return 0;
}

#endif
