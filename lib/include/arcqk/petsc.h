/* arcqk as a solver of PETSc's TAO and SNES. Link arcqk::petsc. See docs/petsc.md. */
#ifndef ARCQK_PETSC_H
#define ARCQK_PETSC_H

#include <arcqk/export.h>
#include <petscsnes.h>
#include <petsctao.h>

#define TAOARCQK "arcqk"
#define SNESARCQK "arcqk"

#ifdef __cplusplus
extern "C" {
#endif

/** Makes both types known, also to -tao_type and -snes_type. Call it after PetscInitialize(). */
ARCQK_API PetscErrorCode arcqk_petsc_register(void);

#ifdef __cplusplus
}
#endif

#endif
