// Each rank gives its own rows of a sparse Hessian, with global column numbers. On one server the
// ranks then pool their cores, for arcqk's kernels and multigrid.
//
// Bratu's problem on the unit square, in strips: f(u) = u'Lu / 2 - h^2 sum exp(u_i), with L the
// 5-point matrix.
//
//   mpiexec -n 2 example_mpi_rows
#include <arcqk/arcqk.hpp>
#include <arcqk/mpi.hpp>

#include <cmath>
#include <iomanip>
#include <iostream>
#include <vector>

namespace {

using arcqk::ConstVector, arcqk::Index, arcqk::Vector;

constexpr int side = 400;
constexpr double area = 1.0 / (side + 1) / (side + 1);

class Strip {
 public:
  // There are no more ranks than the grid has lines.
  Strip(int rank, int ranks)
      : first_(side * rank / ranks * side),
        size_(side * (rank + 1) / ranks * side - first_),
        lower_(rank > 0 ? rank - 1 : MPI_PROC_NULL),
        upper_(rank + 1 < ranks ? rank + 1 : MPI_PROC_NULL),
        padded_(size_ + 2 * side) {
    for (int i = first_; i < first_ + size_; ++i) {
      if (i >= side) columns_.push_back(i - side);
      if (i % side > 0) columns_.push_back(i - 1);
      columns_.push_back(i);
      if (i % side < side - 1) columns_.push_back(i + 1);
      if (i + side < side * side) columns_.push_back(i + side);
      offsets_.push_back(static_cast<int>(columns_.size()));
    }
  }

  [[nodiscard]] int size() const { return size_; }

  arcqk::Problem problem() {
    arcqk::Problem result;
    result.objective_and_gradient = [this](ConstVector u, Vector g) {
      multiply_by_l(u, g);
      double share = 0;
      for (int i = 0; i < size_; ++i) {
        const double source = area * std::exp(u[i]);
        share += u[i] * g[i] / 2 - source;
        g[i] -= source;
      }
      return share;
    };
    result.hessian_pattern =
        arcqk::SparsePattern::compressed_rows(size_, Index{side} * side, offsets_, columns_);
    result.hessian_values = [this](ConstVector u, Vector values) {
      for (int i = 0; i < size_; ++i) {
        for (int k = offsets_[i]; k < offsets_[i + 1]; ++k)
          values[k] = columns_[k] == first_ + i ? 4 - area * std::exp(u[i]) : -1;
      }
    };
    // For ranks on several servers, which cannot pool their cores.
    result.hessian_product = [this](ConstVector u, ConstVector v, Vector product) {
      multiply_by_l(v, product);
      for (int i = 0; i < size_; ++i) product[i] -= area * std::exp(u[i]) * v[i];
    };
    result.reduction = arcqk::mpi_reduction(MPI_COMM_WORLD);
    return result;
  }

 private:
  // Every rank is called alike, so callbacks may exchange halos.
  void multiply_by_l(ConstVector v, Vector product) {
    std::copy(v.begin(), v.end(), padded_.begin() + side);
    MPI_Sendrecv(v.data(), side, MPI_DOUBLE, lower_, 0, &padded_[side + size_], side, MPI_DOUBLE,
                 upper_, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Sendrecv(&v[size_ - side], side, MPI_DOUBLE, upper_, 0, padded_.data(), side, MPI_DOUBLE,
                 lower_, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    for (int i = 0; i < size_; ++i) {
      product[i] = 5 * v[i];
      for (int k = offsets_[i]; k < offsets_[i + 1]; ++k)
        product[i] -= padded_[columns_[k] - first_ + side];
    }
  }

  int first_;
  int size_;
  int lower_;
  int upper_;
  std::vector<double> padded_;  // a vector, with a line of each neighbour's
  std::vector<int> offsets_{0};
  std::vector<int> columns_;
};

}  // namespace

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  arcqk::Summary summary;
  try {
    if (ranks > side) throw std::invalid_argument("there are more ranks than lines of the grid");
    Strip strip(rank, ranks);
    std::vector<double> u(strip.size());
    summary = arcqk::minimize(strip.problem(), u);
  } catch (const std::exception& error) {
    std::cerr << "rank " << rank << ": " << error.what() << '\n';
    MPI_Abort(MPI_COMM_WORLD, 2);
  }
  if (rank == 0) {
    std::cout << summary.message << "\nroute " << summary.route << ", " << summary.threads
              << " threads, preconditioner " << summary.preconditioner << ", " << summary.seconds
              << " s, f = " << std::setprecision(9) << summary.objective << '\n';
  }
  MPI_Finalize();
  return summary.converged() ? 0 : 1;
}
