/* What TAO programs do that was meant for other types, or that a solver might not expect. Each case
 * is a bar of springs, f = x'A x / 2 - b'x + the sum of x^4 / 4 times `stiffening`. */
#include "support.h"

struct bar {
  Tao tao;
  Mat a;
  Mat h;
  Vec b;
  Vec x;
  Vec work;
  PetscReal stiffening;
  PetscBool zeroes_rows;     /* the first unknown's, which stays as it is */
  PetscBool writes_solution; /* as dolfinx's routines do */
};

static PetscErrorCode both(Tao tao, Vec x, PetscReal* f, Vec g, void* data) {
  struct bar* s = data;
  PetscReal sums[3];
  (void)tao;
  if (s->writes_solution) PetscCall(VecCopy(x, s->x));
  PetscCall(MatMult(s->a, x, g));
  PetscCall(VecDot(g, x, &sums[0]));
  PetscCall(VecDot(s->b, x, &sums[1]));
  PetscCall(VecPointwiseMult(s->work, x, x));
  PetscCall(VecDot(s->work, s->work, &sums[2]));
  *f = sums[0] / 2 - sums[1] + s->stiffening * sums[2] / 4;
  PetscCall(VecPointwiseMult(s->work, s->work, x));
  PetscCall(VecAXPBYPCZ(g, s->stiffening, -1, 1, s->work, s->b));
  if (s->zeroes_rows) PetscCall(VecSetValue(g, 0, 0, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(g));
  return VecAssemblyEnd(g);
}

static PetscErrorCode hessian(Tao tao, Vec x, Mat h, Mat from, void* data) {
  struct bar* s = data;
  const PetscInt first = 0;
  (void)tao, (void)from;
  PetscCall(MatCopy(s->a, h, SAME_NONZERO_PATTERN));
  PetscCall(VecPointwiseMult(s->work, x, x));
  PetscCall(VecScale(s->work, 3 * s->stiffening));
  PetscCall(MatDiagonalSet(h, s->work, ADD_VALUES));
  return s->zeroes_rows ? MatZeroRows(h, 1, &first, 1, NULL, NULL) : 0;
}

/* The load that makes `value` the minimiser. */
static PetscErrorCode load_for(struct bar* s, PetscReal value) {
  PetscCall(VecSet(s->work, value));
  PetscCall(MatMult(s->a, s->work, s->b));
  return VecShift(s->b, s->stiffening * value * value * value);
}

static PetscErrorCode create(struct bar* s, PetscInt size, MatType type, PetscReal spring) {
  PetscInt first = 0;
  PetscInt end = 0;
  *s = (struct bar){.stiffening = 1};
  PetscCall(MatCreate(PETSC_COMM_WORLD, &s->a));
  PetscCall(MatSetSizes(s->a, PETSC_DECIDE, PETSC_DECIDE, size, size));
  PetscCall(MatSetType(s->a, type));
  PetscCall(MatSetUp(s->a));
  if (strcmp(type, MATSBAIJ) == 0)
    PetscCall(MatSetOption(s->a, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
  PetscCall(MatGetOwnershipRange(s->a, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    const PetscInt columns[] = {i - 1, i, i + 1 < size ? i + 1 : -1};
    const PetscScalar values[] = {-spring, 2 * spring, -spring};
    PetscCall(MatSetValues(s->a, 1, &i, 3, columns, values, INSERT_VALUES));
  }
  PetscCall(assemble(s->a));
  PetscCall(MatDuplicate(s->a, MAT_COPY_VALUES, &s->h));
  PetscCall(MatSetOption(s->h, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
  PetscCall(MatCreateVecs(s->a, &s->x, &s->b));
  PetscCall(VecDuplicate(s->x, &s->work));
  PetscCall(load_for(s, 0.5));
  PetscCall(TaoCreate(PETSC_COMM_WORLD, &s->tao));
  PetscCall(TaoSetSolution(s->tao, s->x));
  PetscCall(TaoSetObjectiveAndGradient(s->tao, NULL, both, s));
  PetscCall(TaoSetHessian(s->tao, s->h, s->h, hessian, s));
  return TaoSetFromOptions(s->tao);
}

static PetscErrorCode destroy(struct bar* s) {
  PetscCall(TaoDestroy(&s->tao));
  PetscCall(MatDestroy(&s->a));
  PetscCall(MatDestroy(&s->h));
  PetscCall(VecDestroy(&s->b));
  PetscCall(VecDestroy(&s->work));
  return VecDestroy(&s->x);
}

static PetscErrorCode solve_to(struct bar* s, PetscReal value) {
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  PetscCall(TaoSolve(s->tao));
  PetscCall(TaoView(s->tao, NULL));
  PetscCall(TaoGetConvergedReason(s->tao, &reason));
  REQUIRE(reason > 0);
  PetscCall(require_near(s->x, value, 1e-6));
  return destroy(s);
}

static PetscErrorCode blocks(struct bar* s) {
  const MatType types[] = {MATBAIJ, MATSBAIJ};
  for (int k = 0; k < 2; ++k) {
    PetscCall(create(s, 20000, types[k], 10));
    PetscCall(solve_to(s, 0.5));
  }
  return 0;
}

/* Rounding leaves a gradient of 1e-4, and f is 0 at the answer. */
static PetscErrorCode steel(struct bar* s) {
  PetscCall(create(s, 200, MATAIJ, 2.1e11));
  PetscCall(load_for(s, 1. / 3));
  PetscCall(TaoSetTolerances(s->tao, 1e-8, 0, 0));
  return solve_to(s, 1. / 3);
}

static PetscErrorCode zeroed_rows(struct bar* s) {
  PetscCall(create(s, 25000, MATAIJ, 1e6));
  s->zeroes_rows = PETSC_TRUE;
  PetscCall(VecSetValue(s->x, 0, 0.5, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(s->x));
  PetscCall(VecAssemblyEnd(s->x));
  PetscCall(TaoSetTolerances(s->tao, 0, 0, 1e-13));
  return solve_to(s, 0.5);
}

static PetscErrorCode change_load(Tao tao, PetscInt iteration, void* data) {
  (void)tao;
  return iteration == 1 ? load_for(data, 2) : 0;
}

static PetscErrorCode update(struct bar* s) {
  PetscCall(create(s, 60, MATAIJ, 10));
  PetscCall(TaoSetUpdate(s->tao, change_load, s));
  return solve_to(s, 2);
}

/* The first step is far too long, and a limit ends the solve there. */
static PetscErrorCode overwritten(struct bar* s) {
  PetscCall(
      PetscOptionsInsertString(NULL, "-tao_arcqk_max_iterations 1 -tao_arcqk_initial_alpha 1e9"));
  PetscCall(create(s, 60, MATAIJ, 1e-3));
  s->writes_solution = PETSC_TRUE;
  PetscCall(TaoSolve(s->tao));
  PetscCall(require_near(s->x, 0, 0));
  return destroy(s);
}

static PetscErrorCode other_types(struct bar* s) {
  TaoLineSearch search = NULL;
  PetscCall(PetscOptionsInsertString(NULL, "-tao_view_stepdirection -tao_monitor_step"));
  PetscCall(create(s, 5, MATAIJ, 10));
  PetscCall(TaoGetLineSearch(s->tao, &search));
  PetscCall(TaoLineSearchSetInitialStepLength(search, 2));
  PetscCall(TaoBRGNSetRegularizerWeight(s->tao, 1));
  PetscCall(TaoBRGNSetL1SmoothEpsilon(s->tao, 1));
  PetscCall(TaoBRGNSetDictionaryMatrix(s->tao, s->a));
  return solve_to(s, 0.5);
}

static PetscErrorCode minus_one(Tao tao, Vec x, Vec r, void* data) {
  (void)tao, (void)data;
  PetscCall(VecCopy(x, r));
  return VecShift(r, -1);
}

static PetscErrorCode regularizer(struct bar* s) {
  struct expected error = {"regularizer l2pure", PETSC_FALSE};
  PetscCall(PetscOptionsInsertString(NULL, "-tao_brgn_regularization_type l2pure"));
  PetscCall(create(s, 5, MATAIJ, 10));
  PetscCall(TaoSetResidualRoutine(s->tao, s->b, minus_one, NULL));
  PetscCall(PetscPushErrorHandler(expect, &error));
  const PetscErrorCode code = TaoSolve(s->tao);
  PetscCall(PetscPopErrorHandler());
  REQUIRE(code != 0 && error.was_seen);
  return destroy(s);
}

int main(int argc, char** argv) {
  const struct {
    const char* name;
    PetscErrorCode (*run)(struct bar*);
  } cases[] = {{"blocks", blocks},           {"steel", steel},
               {"zeroed_rows", zeroed_rows}, {"update", update},
               {"overwritten", overwritten}, {"other_types", other_types},
               {"regularizer", regularizer}};
  struct bar s = {0};
  size_t k = 0;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  while (k < sizeof cases / sizeof cases[0] && strcmp(cases[k].name, argv[1]) != 0) ++k;
  REQUIRE(k < sizeof cases / sizeof cases[0]);
  PetscCall(cases[k].run(&s));
  return PetscFinalize();
}
