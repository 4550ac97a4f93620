/* Hessian-vector products in C: Rosenbrock's valley, once for each pair (a, b) of unknowns.
 * f = sum steepness (b - a^2)^2 + (1 - a)^2 has its minimum 0 where all unknowns are 1. */
#include <arcqk/arcqk.h>
#include <stdio.h>

#define UNKNOWNS 100

static int objective(arcqk_index n, const double* x, double* f, void* data) {
  const double steepness = *(const double*)data;
  *f = 0;
  for (arcqk_index i = 0; i < n; i += 2) {
    const double gap = x[i + 1] - x[i] * x[i];
    *f += steepness * gap * gap + (1 - x[i]) * (1 - x[i]);
  }
  return 0;
}

static int gradient(arcqk_index n, const double* x, double* g, void* data) {
  const double steepness = *(const double*)data;
  for (arcqk_index i = 0; i < n; i += 2) {
    g[i + 1] = 2 * steepness * (x[i + 1] - x[i] * x[i]);
    g[i] = -2 * x[i] * g[i + 1] - 2 * (1 - x[i]);
  }
  return 0;
}

static int hessian_product(arcqk_index n, const double* x, const double* v, double* product,
                           void* data) {
  const double steepness = *(const double*)data;
  for (arcqk_index i = 0; i < n; i += 2) {
    const double aa = steepness * (12 * x[i] * x[i] - 4 * x[i + 1]) + 2;
    const double ab = -4 * steepness * x[i];
    product[i] = aa * v[i] + ab * v[i + 1];
    product[i + 1] = ab * v[i] + 2 * steepness * v[i + 1];
  }
  return 0;
}

int main(void) {
  double steepness = 100;
  double x[UNKNOWNS];
  for (int i = 0; i < UNKNOWNS; ++i) x[i] = i % 2 ? 1 : -1.2;

  arcqk_problem* problem = NULL;
  arcqk_options* options = NULL;
  arcqk_solver* solver = NULL;
  const arcqk_report* summary = NULL;
  const int failed =
      arcqk_problem_create(UNKNOWNS, objective, gradient, &steepness, &problem) ||
      arcqk_problem_set_hessian_product(problem, hessian_product) ||
      arcqk_options_create(&options) || arcqk_options_parse(options, "atol=1e-9 rtol=0") ||
      arcqk_solver_create(options, &solver) || arcqk_minimize(solver, problem, x, &summary);

  int solved = 0;
  if (failed) {
    fprintf(stderr, "%s\n", arcqk_error_message());
  } else {
    const double f = arcqk_report_number(summary, "objective");
    printf("%s\nf = %g at x[0] = %.9f\n", arcqk_report_text(summary, "message"), f, x[0]);
    solved = arcqk_report_status(summary) == ARCQK_CONVERGED && f < 1e-15;
  }

  arcqk_solver_destroy(solver);
  arcqk_options_destroy(options);
  arcqk_problem_destroy(problem);
  return solved ? 0 : 1;
}
