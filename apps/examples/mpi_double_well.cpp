// double-well in slabs, with a halo exchange (slab.hpp).
//
//   mpiexec -n 3 example_mpi 20           a grid of 20^3 points, split evenly
//   mpiexec -n 3 example_mpi 20 12 0 8    the same, with each rank's number of planes
#include <algorithm>
#include <charconv>
#include <iomanip>
#include <iostream>
#include <numeric>
#include <string_view>

#include "slab.hpp"

namespace {

// The argument as a number from 0 to 40,000, so that a plane's size fits MPI's int; else -1.
int to_count(std::string_view text) {
  int value = -1;
  const char* end = text.data() + text.size();
  const bool whole = std::from_chars(text.data(), end, value).ptr == end;
  return whole && value >= 0 && value <= 40'000 ? value : -1;
}

int solve(int argc, char** argv, int rank, int ranks) {
  const int size = argc > 1 ? to_count(argv[1]) : 20;
  std::vector<int> planes;
  for (int i = 2; i < argc; ++i) planes.push_back(to_count(argv[i]));
  if (planes.empty()) planes = Slab::even_planes(size, ranks);
  if (size < 1 || std::ssize(planes) != ranks || std::count(planes.begin(), planes.end(), -1) > 0 ||
      std::accumulate(planes.begin(), planes.end(), 0) != size) {
    if (rank == 0) std::cerr << "usage: example_mpi N [planes for each rank, adding up to N]\n";
    return 2;
  }

  Slab slab(MPI_COMM_WORLD, size, planes);
  arcqk::Problem problem = slab.problem();
  problem.reduction = arcqk::mpi_reduction(MPI_COMM_WORLD);

  std::vector<double> u(slab.unknowns(), 0.1);
  const arcqk::Summary summary = arcqk::minimize(problem, u);
  if (rank == 0) {
    std::cout << summary.message << '\n'
              << to_string(summary.status) << ": n = " << summary.n << ", ranks = " << ranks
              << ", f = " << std::setprecision(12) << summary.objective << '\n';
  }
  return summary.converged() ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  int status = 2;
  try {
    status = solve(argc, argv, rank, ranks);
  } catch (const std::exception& error) {
    // The solver shares its own failures, but this rank may have failed alone before the solve.
    std::cerr << "rank " << rank << ": " << error.what() << '\n';
    MPI_Abort(MPI_COMM_WORLD, status);
  }
  MPI_Finalize();
  return status;
}
