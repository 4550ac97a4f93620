// Eigen's sparse product, on one triangle and on both.
#include <Eigen/SparseCore>

#include "peers.hpp"

namespace arcqk::bench {
namespace {

void time_eigen(benchmark::State& state, const Matrix& a, bool one_triangle) {
  const Matrix stored = one_triangle ? a.upper_triangle() : a;
  const Eigen::Map<const Eigen::SparseMatrix<double, Eigen::RowMajor>> matrix(
      a.n, a.n, std::ssize(stored.values), stored.offsets.data(), stored.columns.data(),
      stored.values.data());
  const std::vector<double> entries = test_vector(a.n);
  const Eigen::Map<const Eigen::VectorXd> x(entries.data(), a.n);
  Eigen::VectorXd y(a.n);
  time_product(state, a, entries, view(y), [&] {
    if (one_triangle) {
      y.noalias() = matrix.selfadjointView<Eigen::Upper>() * x;
    } else {
      y.noalias() = matrix * x;
    }
  });
}

}  // namespace

void add_eigen(const Settings& settings) {
  for (const bool one_triangle : {false, true}) {
    add_peer_products(settings, one_triangle ? "eigen-triangle" : "eigen-full",
                      [=](auto& state, const Matrix& a) { time_eigen(state, a, one_triangle); });
  }
}

}  // namespace arcqk::bench
