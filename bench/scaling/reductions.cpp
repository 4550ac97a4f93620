// mpiexec -n RANKS bench_reductions
//
// What the reductions of a distributed solve cost: how many there are, the time of one when all
// ranks are ready, and their share of double-well, which includes waiting for the slowest rank.
// Each rank runs one thread.
#include <algorithm>
#include <cstdio>
#include <limits>

#include "examples/slab.hpp"

namespace {

using arcqk::Index;

struct Tally {
  Index calls = 0;
  Index length = 0;
  double seconds = 0;
};

// The best mean over several batches.
double seconds_for_one(const arcqk::Reduction& sum, Index length) {
  constexpr int batch = 2000;
  std::vector<double> values(length);
  double best = std::numeric_limits<double>::infinity();
  for (int trial = 0; trial < 5; ++trial) {
    MPI_Barrier(MPI_COMM_WORLD);
    const double start = MPI_Wtime();
    for (int i = 0; i < batch; ++i) sum(values);
    best = std::min(best, (MPI_Wtime() - start) / batch);
  }
  return best;
}

void measure(int size, int rank, int ranks) {
  arcqk::Options options;
  options.threads = 1;
  const arcqk::Reduction sum = arcqk::mpi_reduction(MPI_COMM_WORLD, options);

  Slab slab(MPI_COMM_WORLD, size, Slab::even_planes(size, ranks));
  arcqk::Problem problem = slab.problem();
  Tally tally;
  problem.reduction = [&](arcqk::Vector values) {
    const double start = MPI_Wtime();
    sum(values);
    tally.seconds += MPI_Wtime() - start;
    tally.length = std::max<Index>(tally.length, std::ssize(values));
    ++tally.calls;
  };

  std::vector<double> u(slab.unknowns(), 0.1);
  MPI_Barrier(MPI_COMM_WORLD);
  const arcqk::Summary summary = arcqk::minimize(problem, u, options);
  const double one = seconds_for_one(sum, tally.length);
  sum({&tally.seconds, 1});

  if (rank != 0) return;
  const auto products = static_cast<double>(summary.hessian_products);
  std::printf("%5d %4d %9.0f %10lld %7lld %9.2f %12.1f %8.1f%% %s\n", ranks, size, products,
              static_cast<long long>(tally.calls), static_cast<long long>(tally.length), 1e6 * one,
              1e6 * summary.seconds / products, 100 * tally.seconds / ranks / summary.seconds,
              std::string(to_string(summary.status)).c_str());
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (rank == 0) {
    std::printf("%5s %4s %9s %10s %7s %9s %12s %9s\n", "ranks", "N", "products", "reductions",
                "doubles", "us each", "us / product", "share");
  }
  for (const int size : {20, 50, 100}) measure(size, rank, ranks);
  MPI_Finalize();
}
