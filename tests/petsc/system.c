/* A SNES program: -u'' + sinh(u) = sinh(2) on a line, with u = 2 at its ends and so everywhere. It
 * is solved as programs of several habits would pose it, from u = 0. */
#include <petscdmda.h>

#include "support.h"

enum Kind {
  zeroed_rows, /* the interior sees the boundary's unknowns */
  lifted,      /* it sees their values instead, and the Jacobian is symmetric */
  with_objective,
  with_wrong_objective,
  negated,
  with_right_side,
  matrix_free,
  noisy, /* matrix-free, with a residual whose differences have few digits */
  bounded,
  with_domain, /* u < 3 */
  limited,
  convected,
  kind_count
};

struct line {
  DM mesh;
  enum Kind kind;
  PetscInt size;
  PetscInt monitored;
};

static const PetscReal answer = 2;
static const PetscReal stiffness = 50;

static PetscBool is_end(const struct line* s, PetscInt i) {
  return i == 0 || i == s->size - 1 ? PETSC_TRUE : PETSC_FALSE;
}

static PetscBool has_matrix(const struct line* s) {
  return s->kind != matrix_free && s->kind != noisy ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode residual(DMDALocalInfo* part, void* in, void* out, void* data) {
  const struct line* s = data;
  const PetscScalar* u = in;
  PetscScalar* f = out;
  for (PetscInt i = part->xs; i < part->xs + part->xm; ++i) {
    f[i] = s->kind == noisy ? (u[i] + 100) - (answer + 100) : u[i] - answer;
    if (is_end(s, i)) continue;
    const PetscBool lifts = s->kind == lifted ? PETSC_TRUE : PETSC_FALSE;
    const PetscReal left = lifts && is_end(s, i - 1) ? answer : u[i - 1];
    const PetscReal right = lifts && is_end(s, i + 1) ? answer : u[i + 1];
    f[i] = stiffness * (2 * u[i] - left - right) + sinh(u[i]) - sinh(answer);
    if (s->kind == negated) f[i] = -f[i];
    if (s->kind == with_right_side) f[i] += 7;
    if (s->kind == bounded) f[i] -= 1;
    if (s->kind == with_domain && u[i] >= 3) f[i] = NAN;
    if (s->kind == convected) f[i] += u[i] * (right - left);
  }
  return 0;
}

static PetscErrorCode objective(DMDALocalInfo* part, void* in, PetscReal* f, void* data) {
  const struct line* s = data;
  const PetscScalar* u = in;
  *f = 0;
  for (PetscInt i = part->xs; i < part->xs + part->xm; ++i) {
    if (i > 0) *f += stiffness * (u[i] - u[i - 1]) * (u[i] - u[i - 1]) / 2;
    if (!is_end(s, i)) *f += cosh(u[i]) - sinh(answer) * u[i];
    if (s->kind == with_wrong_objective) *f += 3 * u[i];
  }
#if PETSC_VERSION_LT(3, 21, 0)
  MPI_Allreduce(MPI_IN_PLACE, f, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
#endif
  return 0;
}

static PetscErrorCode jacobian(DMDALocalInfo* part, void* in, Mat given, Mat matrix, void* data) {
  const struct line* s = data;
  const PetscScalar* u = in;
  (void)given;
  for (PetscInt i = part->xs; i < part->xs + part->xm; ++i) {
    PetscInt columns[] = {i - 1, i, i + 1};
    PetscScalar values[] = {-stiffness, 2 * stiffness + cosh(u[i]), -stiffness};
    for (int k = 0; k < 3; ++k) {
      if (s->kind == negated) values[k] = -values[k];
      if (s->kind == convected && !is_end(s, i))
        values[k] += k == 1 ? u[i + 1] - u[i - 1] : (k - 1) * u[i];
      if (s->kind == lifted && is_end(s, columns[k])) values[k] = 0;
      if (is_end(s, i)) columns[k] = k == 1 ? i : -1, values[k] = 1;
    }
    PetscCall(MatSetValues(matrix, 1, &i, 3, columns, values, INSERT_VALUES));
  }
  return assemble(matrix);
}

static PetscErrorCode monitor(SNES snes, PetscInt iteration, PetscReal norm, void* data) {
  (void)snes;
  REQUIRE(iteration == ((struct line*)data)->monitored++ && norm >= 0);
  return 0;
}

/* Either the bounds or a right side, as the kind has them. */
static PetscErrorCode set_vectors(SNES snes, const struct line* s, Vec* v) {
  PetscCall(VecSet(v[1], s->kind == bounded ? -5 : 7));
  PetscCall(VecSet(v[2], answer));
  if (s->kind == bounded) return SNESVISetVariableBounds(snes, v[1], v[2]);
  PetscCall(VecSetValue(v[1], 0, 0, INSERT_VALUES));
  PetscCall(VecSetValue(v[1], s->size - 1, 0, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(v[1]));
  return VecAssemblyEnd(v[1]);
}

static PetscErrorCode check_outcome(SNES snes, const struct line* s, Vec x) {
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  PetscInt iterations = 0;
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(SNESGetIterationNumber(snes, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "kind %d: %s\n", s->kind, SNESConvergedReasons[reason]));
  REQUIRE(s->monitored == iterations + 1);
  if (s->kind == limited) {
    REQUIRE(iterations == 2 && reason == SNES_DIVERGED_MAX_IT);
    return 0;
  }
  REQUIRE(reason > 0 &&
          iterations < (s->kind == with_wrong_objective || s->kind == noisy ? 30 : 15));
  return require_near(x, answer, 1e-6);
}

static PetscErrorCode solve(struct line* s) {
  SNES snes = NULL;
  Vec x = NULL;
  Vec* v = NULL;
  struct expected error = {"is not symmetric", PETSC_FALSE};
  PetscCall(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, s->size, 1, 1, NULL, &s->mesh));
  PetscCall(DMSetUp(s->mesh));
  PetscCall(DMCreateGlobalVector(s->mesh, &x));
  PetscCall(VecDuplicateVecs(x, 3, &v));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, s->mesh));
  PetscCall(DMDASNESSetFunctionLocal(s->mesh, INSERT_VALUES, residual, s));
  if (has_matrix(s)) PetscCall(DMDASNESSetJacobianLocal(s->mesh, jacobian, s));
  if (!has_matrix(s)) PetscCall(SNESSetUseMatrixFree(snes, PETSC_FALSE, PETSC_TRUE));
  if (s->kind == with_objective || s->kind == with_wrong_objective)
    PetscCall(DMDASNESSetObjectiveLocal(s->mesh, objective, s));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSetTolerances(snes, 0, 1e-10, 1e-12, s->kind == limited ? 2 : 50, 10000));
  PetscCall(SNESMonitorSet(snes, monitor, s, NULL));
  PetscCall(set_vectors(snes, s, v));
  s->monitored = 0;
  if (s->kind == convected) {
    PetscCall(PetscPushErrorHandler(expect, &error));
    const PetscErrorCode code = SNESSolve(snes, NULL, x);
    PetscCall(PetscPopErrorHandler());
    REQUIRE(code != 0 && error.was_seen);
  } else {
    PetscCall(SNESSolve(snes, s->kind == with_right_side ? v[1] : NULL, x));
    PetscCall(check_outcome(snes, s, x));
    if (s->kind == zeroed_rows) PetscCall(SNESView(snes, NULL));
  }
  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroyVecs(3, &v));
  PetscCall(VecDestroy(&x));
  return DMDestroy(&s->mesh);
}

int main(int argc, char** argv) {
  struct line s = {.size = 80};
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscBool has_pc = PETSC_FALSE; /* which needs a matrix */
  PetscCall(PetscOptionsHasName(NULL, NULL, "-snes_arcqk_pc_type", &has_pc));
  for (int kind = 0; kind < kind_count; ++kind) {
    s.kind = (enum Kind)kind;
    if (has_matrix(&s) || !has_pc) PetscCall(solve(&s));
  }
  return PetscFinalize();
}
