// 31 shifts of a symmetric matrix at once, against 31 single solves.
//
//   many_shifts A.mtx [LOWEST HIGHEST]
//
// b is all ones, and the shifts are spread evenly in their logarithms, from 1 to 1e6 unless given.
// Each time is the least of three, and leaves out the solvers' construction, which would cost the
// single solves 31 analyses of the pattern.
#include <arcqk/shifted.hpp>

#include <cmath>
#include <cstdio>

#include "common/stopwatch.hpp"
#include "io/matrix_market.hpp"

namespace {

using namespace arcqk;

struct Run {
  double seconds = 0;
  Index products = 0;
  Index converged = 0;
};

// Solves for the shifts in groups of this size, each with a solver of its own.
Run solve_in_groups(const io::Matrix& a, ConstVector shifts, std::size_t group) {
  const std::vector<double> b(a.rows, 1);
  Run run;
  for (std::size_t first = 0; first < shifts.size(); first += group) {
    ShiftedSolver solver(System::symmetric, a.sparse(), b, shifts.subspan(first, group));
    run.seconds += seconds_of([&] { solver.solve_all(); });
    run.products += solver.counts().hessian_products;
    for (const ShiftResult& result : solver.results()) {
      run.converged += result.status == ShiftStatus::converged ? 1 : 0;
    }
  }
  return run;
}

void print_row(const char* name, const Run& run) {
  std::printf("| %s | %.4f | %ld | %ld |\n", name, run.seconds, static_cast<long>(run.products),
              static_cast<long>(run.converged));
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 2 && argc != 4) {
    throw std::invalid_argument("usage: many_shifts A.mtx [LOWEST HIGHEST]");
  }
  const io::Matrix a = io::read_matrix(argv[1]);
  if (!a.symmetric) throw std::invalid_argument("the matrix is not symmetric");
  const double lowest = argc == 4 ? std::stod(argv[2]) : 1;
  const double highest = argc == 4 ? std::stod(argv[3]) : 1e6;
  std::vector<double> shifts(31);
  for (int i = 0; i < 31; ++i) shifts[i] = lowest * std::pow(highest / lowest, i / 30.0);

  std::array<Run, 2> best{{{HUGE_VAL}, {HUGE_VAL}}};
  for (int round = 0; round < 6; ++round) {
    const Run run = solve_in_groups(a, shifts, round % 2 == 0 ? shifts.size() : 1);
    if (run.seconds < best[round % 2].seconds) best[round % 2] = run;
  }
  std::puts("| 31 shifts | Seconds | Products | Converged |\n|---|---:|---:|---:|");
  print_row("at once", best[0]);
  print_row("one by one", best[1]);
  std::printf("\nAt once is %.1f times as fast.\n", best[1].seconds / best[0].seconds);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
