/* arcqk as a solver of PETSc's TAO. Link arcqk::petsc. See docs/petsc.md. */
#ifndef ARCQK_PETSC_H
#define ARCQK_PETSC_H

#include <arcqk/export.h>
#include <petsctao.h>

#define TAOARCQK "arcqk"

#ifdef __cplusplus
extern "C" {
#endif

/** Makes TAOARCQK known to TaoSetType() and -tao_type. Call it after PetscInitialize(). */
ARCQK_API PetscErrorCode arcqk_petsc_register(void);

#ifdef __cplusplus
}
#endif

#endif
