/* A TAO program: a string on nonlinear springs, whose minimiser is known. It is solved from each
 * kind of routine, and must see from the solver what TAO promises. */
#include "support.h"
#ifdef LINKED
#include <arcqk/petsc.h>
#endif

enum { size = 60 };

/* The gradient is A x + x^3 - b. As a fit, that is the residual. */
struct string {
  Mat a;
  Vec b;
  Vec work;
  PetscInt monitored;
  PetscInt fail_at;
  PetscBool is_lopsided;
};

static PetscErrorCode gradient(Tao tao, Vec x, Vec g, void* data) {
  struct string* s = data;
  (void)tao;
  PetscCall(VecPointwiseMult(s->work, x, x));
  PetscCall(VecPointwiseMult(s->work, s->work, x));
  PetscCall(MatMultAdd(s->a, x, s->work, g));
  return VecAXPY(g, -1, s->b);
}

static PetscErrorCode objective(Tao tao, Vec x, PetscReal* f, void* data) {
  struct string* s = data;
  PetscReal sums[3];
  (void)tao;
  if (s->monitored == s->fail_at) return PETSC_ERR_USER_INPUT;
  PetscCall(MatMult(s->a, x, s->work));
  PetscCall(VecDot(s->work, x, &sums[0]));
  PetscCall(VecDot(s->b, x, &sums[1]));
  PetscCall(VecPointwiseMult(s->work, x, x));
  PetscCall(VecDot(s->work, s->work, &sums[2]));
  *f = sums[0] / 2 - sums[1] + sums[2] / 4;
  return 0;
}

static PetscErrorCode both(Tao tao, Vec x, PetscReal* f, Vec g, void* data) {
  PetscCall(objective(tao, x, f, data));
  return gradient(tao, x, g, data);
}

static PetscErrorCode hessian(Tao tao, Vec x, Mat h, Mat from, void* data) {
  struct string* s = data;
  (void)tao, (void)h;
  PetscCall(MatCopy(s->a, from, DIFFERENT_NONZERO_PATTERN));
  PetscCall(VecPointwiseMult(s->work, x, x));
  PetscCall(VecScale(s->work, 3));
  PetscCall(MatDiagonalSet(from, s->work, ADD_VALUES));
  /* The pattern grows during the solve. */
  PetscCall(MatSetOption(from, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  if (s->monitored >= 2) PetscCall(MatSetValue(from, 5, 40, 0, ADD_VALUES));
  if (s->is_lopsided) PetscCall(MatSetValue(from, 1, 0, 0.1, ADD_VALUES));
  PetscCall(MatAssemblyBegin(from, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(from, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode monitor(Tao tao, void* data) {
  PetscInt iteration = 0;
  PetscCall(TaoGetIterationNumber(tao, &iteration));
  REQUIRE(iteration == ((struct string*)data)->monitored++);
  return 0;
}

static PetscErrorCode stop_at_two(Tao tao, void* data) {
  return ((struct string*)data)->monitored > 2 ? TaoSetConvergedReason(tao, TAO_CONVERGED_USER) : 0;
}

enum Kind {
  assembled,
  shell,
  gradients,
  lopsided,
  bounded,
  fit,
  limited,
  own_test,
  failing,
  kind_count
};

/* The minimiser is 1/2. With bounds, a larger load presses its first ten entries against that. */
static PetscErrorCode set_load(struct string* s, enum Kind kind, Vec x, Vec upper) {
  Vec g = NULL;
  PetscCall(VecDuplicate(x, &g));
  PetscCall(VecSet(x, 0.5));
  PetscCall(VecSet(s->b, 0));
  PetscCall(gradient(NULL, x, g, s));
  PetscCall(VecCopy(g, s->b));
  PetscCall(VecSet(upper, PETSC_INFINITY));
  for (PetscInt i = 0; i < 10 && kind == bounded; ++i) {
    PetscCall(VecSetValue(upper, i, 0.5, INSERT_VALUES));
    PetscCall(VecSetValue(s->b, i, 1, ADD_VALUES));
  }
  PetscCall(VecAssemblyBegin(upper));
  PetscCall(VecAssemblyEnd(upper));
  PetscCall(VecAssemblyBegin(s->b));
  PetscCall(VecAssemblyEnd(s->b));
  PetscCall(VecSet(x, -3));
  return VecDestroy(&g);
}

static PetscErrorCode set_routines(Tao tao, struct string* s, enum Kind kind, Vec residuals, Mat h,
                                   Mat hidden) {
  if (kind == fit) {
    PetscCall(TaoSetResidualRoutine(tao, residuals, gradient, s));
    return TaoSetJacobianResidualRoutine(tao, h, h, hessian, s);
  }
  if (kind == assembled) {
    PetscCall(TaoSetObjective(tao, objective, s));
    PetscCall(TaoSetGradient(tao, NULL, gradient, s));
  } else {
    PetscCall(TaoSetObjectiveAndGradient(tao, NULL, both, s));
  }
  if (kind == limited) PetscCall(TaoSetMaximumIterations(tao, 2));
  if (kind == own_test) PetscCall(TaoSetConvergenceTest(tao, stop_at_two, s));
  return kind == gradients ? 0 : TaoSetHessian(tao, kind == shell ? hidden : h, h, hessian, s);
}

static PetscErrorCode check_outcome(Tao tao, const struct string* s, enum Kind kind, Vec x) {
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  PetscInt iterations = 0;
  PetscReal norm = 0;
  PetscCall(TaoGetSolutionStatus(tao, &iterations, NULL, &norm, NULL, NULL, &reason));
  REQUIRE(s->monitored == iterations + 1);
  if (kind == limited || kind == own_test) {
    REQUIRE(iterations == 2 &&
            reason == (kind == limited ? TAO_DIVERGED_MAXITS : TAO_CONVERGED_USER));
    return 0;
  }
  REQUIRE(reason == TAO_CONVERGED_GATOL && norm <= 1e-9);
  PetscCall(VecShift(x, -0.5));
  PetscCall(VecNorm(x, NORM_INFINITY, &norm));
  REQUIRE(norm < 1e-8);
  return 0;
}

static PetscErrorCode solve(struct string* s, enum Kind kind) {
  Tao tao = NULL;
  Vec* v = NULL; /* x, the residuals, and the bounds */
  Mat h = NULL;
  Mat hidden = NULL;
  PetscCall(VecDuplicateVecs(s->b, 4, &v));
  PetscCall(MatDuplicate(s->a, MAT_COPY_VALUES, &h));
  PetscCall(MatCreateTranspose(h, &hidden));
  PetscCall(set_load(s, kind, v[0], v[3]));
  PetscCall(VecSet(v[2], -2));
  s->monitored = 0;
  s->is_lopsided = kind == lopsided ? PETSC_TRUE : PETSC_FALSE;
  s->fail_at = kind == failing ? 2 : -1;
  PetscCall(TaoCreate(PETSC_COMM_WORLD, &tao));
  PetscCall(TaoSetSolution(tao, v[0]));
  PetscCall(TaoSetFromOptions(tao));
  PetscCall(set_routines(tao, s, kind, v[1], h, hidden));
  if (kind == bounded) PetscCall(TaoSetVariableBounds(tao, v[2], v[3]));
  PetscCall(TaoMonitorSet(tao, monitor, s, NULL));
  PetscCall(TaoSetTolerances(tao, 1e-9, 0, 0));
  if (kind == failing) {
    PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
    const PetscErrorCode code = TaoSolve(tao);
    PetscCall(PetscPopErrorHandler());
    REQUIRE(code == PETSC_ERR_USER_INPUT);
  } else {
    PetscCall(TaoSolve(tao));
    PetscCall(TaoView(tao, NULL));
    PetscCall(check_outcome(tao, s, kind, v[0]));
  }
  PetscCall(TaoDestroy(&tao));
  PetscCall(MatDestroy(&hidden));
  PetscCall(MatDestroy(&h));
  return VecDestroyVecs(4, &v);
}

static PetscErrorCode make_string(struct string* s) {
  PetscInt first = 0;
  PetscInt end = 0;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, size, size, 3, NULL, 2, NULL,
                         &s->a));
  PetscCall(MatGetOwnershipRange(s->a, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    const PetscInt columns[] = {i - 1, i, i + 1 < size ? i + 1 : -1};
    const PetscScalar values[] = {-10, 20, -10};
    PetscCall(MatSetValues(s->a, 1, &i, 3, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(s->a, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(s->a, MAT_FINAL_ASSEMBLY));
  return MatCreateVecs(s->a, &s->b, &s->work);
}

int main(int argc, char** argv) {
  struct string s = {0};
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
#ifdef LINKED
  PetscCall(arcqk_petsc_register());
#endif
  PetscCall(make_string(&s));
  for (int kind = 0; kind < kind_count; ++kind) PetscCall(solve(&s, (enum Kind)kind));
  PetscCall(MatDestroy(&s.a));
  PetscCall(VecDestroy(&s.b));
  PetscCall(VecDestroy(&s.work));
  return PetscFinalize();
}
