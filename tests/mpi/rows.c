/* Each rank has two unknowns of f = sum cosh(x_i - i) + (x_0 - x_last + last)^2 / 2, and gives its
 * rows of the Hessian's lower triangle. The minimiser is x_i = i. */
#include <arcqk/mpi.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
  int first, last;
} Slice;

static double gap_of(const Slice* slice, const double* x) {
  double gap =
      (slice->first == 0 ? x[0] : 0) + (slice->first + 1 == slice->last ? slice->last - x[1] : 0);
  MPI_Allreduce(MPI_IN_PLACE, &gap, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return gap;
}

static int evaluate(arcqk_index n, const double* x, double* f, double* g, void* data) {
  const Slice* slice = data;
  const double gap = gap_of(slice, x);
  *f = slice->first == 0 ? gap * gap / 2 : 0;
  for (int i = 0; i < n; ++i) {
    const int k = slice->first + i;
    *f += cosh(x[i] - k);
    g[i] = sinh(x[i] - k) + (k == 0 ? gap : 0) - (k == slice->last ? gap : 0);
  }
  return 0;
}

static int hessian(arcqk_index n, const double* x, double* values, void* data) {
  const Slice* slice = data;
  for (int i = 0; i < n; ++i) {
    const int k = slice->first + i;
    values[i] = cosh(x[i] - k) + (k == 0 || k == slice->last);
    if (k == slice->last) values[2] = -1;
  }
  return 0;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  Slice slice = {2 * rank, 2 * ranks - 1};
  const int rows[] = {0, 1, 1};
  const int columns[] = {slice.first, slice.first + 1, 0};
  double x[] = {-1, 5};

  arcqk_mpi_reduction* sum = NULL;
  arcqk_pattern* pattern = NULL;
  arcqk_problem* problem = NULL;
  arcqk_solver* solver = NULL;
  const arcqk_report* summary = NULL;
  const int has_failed = arcqk_mpi_reduction_create(MPI_COMM_WORLD, 1, &sum) ||
                         arcqk_pattern_create_triplets(2, slice.last + 1, rank + 1 == ranks ? 3 : 2,
                                                       rows, columns, sizeof(int), 0, &pattern) ||
                         arcqk_problem_create_combined(2, evaluate, NULL, NULL, &slice, &problem) ||
                         arcqk_problem_set_hessian_values(problem, pattern, hessian) ||
                         arcqk_problem_set_reduction(problem, arcqk_mpi_sum, sum) ||
                         arcqk_solver_create(NULL, &solver) ||
                         arcqk_solver_parse_options(solver, "method=arcq threads=1") ||
                         arcqk_minimize(solver, problem, x, &summary);
  const char* route = has_failed ? "none" : arcqk_report_text(summary, "route");
  const int is_right = !has_failed && strcmp(route, "pooled") == 0 &&
                       fabs(x[0] - slice.first) + fabs(x[1] - slice.first - 1) < 1e-6;
  if (!is_right) printf("%s; route %s; x = %g, %g\n", arcqk_error_message(), route, x[0], x[1]);

  arcqk_solver_destroy(solver);
  arcqk_problem_destroy(problem);
  arcqk_pattern_destroy(pattern);
  arcqk_mpi_reduction_destroy(sum);
  MPI_Finalize();
  return !is_right;
}
