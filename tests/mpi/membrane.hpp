// A problem in slices whose callbacks give the same bits however it is cut. So a pooled solve must
// repeat a serial one exactly.
#pragma once

#include <cmath>
#include <numeric>
#include <random>

#include "mpi/world.hpp"

namespace arcqk::test {

// Where the ranks of a communicator cut `total` items, at random; about every third rank gets none.
struct Cut {
  Cut(MPI_Comm ranks, int items, unsigned seed) : communicator(ranks), total(items) {
    world();
    int size = 0;
    MPI_Comm_rank(ranks, &rank);
    MPI_Comm_size(ranks, &size);
    std::mt19937 engine(seed);
    for (int r = 1; r < size; ++r) {
      const int pair = static_cast<int>(engine() % total) - total / 4;
      firsts.push_back(2 * std::clamp(pair, 0, total / 2));
    }
    std::ranges::sort(firsts);
    for (int r = 0; r < size; ++r)
      counts.push_back((r + 1 < size ? firsts[r + 1] : total) - firsts[r]);
    first = firsts[rank];
    count = counts[rank];
  }

  // It hangs unless all ranks call it, like a halo exchange.
  [[nodiscard]] std::vector<double> whole(ConstVector own) const {
    CHECK(std::ssize(own) == count);
    std::vector<double> all(total);
    MPI_Allgatherv(own.data(), count, MPI_DOUBLE, all.data(), counts.data(), firsts.data(),
                   MPI_DOUBLE, communicator);
    return all;
  }

  template <class Entry>
  [[nodiscard]] std::vector<double> slice(const Entry& entry) const {
    std::vector<double> own(count);
    for (int i = 0; i < count; ++i) own[i] = entry(first + i);
    return own;
  }

  MPI_Comm communicator;
  int total;
  int rank = 0;
  int first = 0;
  int count = 0;
  std::vector<int> firsts{0};
  std::vector<int> counts;
};

enum class Form { rows, columns, triplets, lower_rows, changing, pattern_alone };

// The residuals of a grid's nodes are F = L x + sinh(x) - load, with L the 5-point matrix. They are
// also the gradient of a convex f.
class Membrane {
 public:
  // On MPI_COMM_SELF it has no reduction.
  Membrane(MPI_Comm communicator, int side, unsigned seed, Form form = Form::rows)
      : cut(communicator, side * side, seed), side_(side), form_(form) {
    if (communicator != MPI_COMM_SELF) reduction_ = mpi_reduction(communicator);
  }

  Problem problem() {
    Problem result;
    result.objective = [this](ConstVector own) {
      const auto all = enter("objective", own);
      double f = 0;
      for (int i = 0; i < cut.total; ++i)
        f += all[i] * row_of_l(i, all) / 2 + std::cosh(all[i]) - load * all[i];
      return cut.rank + 1 == std::ssize(cut.counts) ? f : 0;
    };
    result.gradient = [this](ConstVector own, Vector g) { write_residuals(own, g); };
    describe(result.hessian_pattern, result.hessian_values, result.hessian_matrix);
    result.reduction = reduction_;
    return result;
  }

  LeastSquaresProblem fit() {
    LeastSquaresProblem result;
    result.residual_count = cut.count;
    result.residuals = [this](ConstVector own, Vector f) { write_residuals(own, f); };
    describe(result.jacobian_pattern, result.jacobian_values, result.jacobian_matrix);
    result.reduction = reduction_;
    return result;
  }

  auto product() {
    return [this](ConstVector own, ConstVector v, Vector product) {
      const auto all = enter("product", v);
      for (int i = 0; i < cut.count; ++i)
        product[i] = row_of_l(cut.first + i, all) + std::cosh(own[i]) * v[i];
    };
  }

  // At x = 0. It lasts until the next matrix.
  SparseMatrix matrix_at_rest() { return matrix_at(std::vector<double>(cut.total)); }

  Cut cut;
  std::vector<double> x = cut.slice([](int i) { return std::sin(i); });
  double load = 2;
  std::function<void(const std::string& callback)> on_call = [](const std::string&) {};

 private:
  std::vector<double> enter(const std::string& callback, ConstVector own) {
    std::vector<double> all = cut.whole(own);
    on_call(callback);
    return all;
  }

  [[nodiscard]] bool are_neighbours(int i, int j) const {
    return j >= 0 && j < cut.total && (std::abs(i - j) == side_ || i / side_ == j / side_);
  }

  [[nodiscard]] double row_of_l(int i, const std::vector<double>& v) const {
    double sum = 4 * v[i];
    for (const int j : {i - side_, i - 1, i + 1, i + side_}) sum -= are_neighbours(i, j) ? v[j] : 0;
    return sum;
  }

  void write_residuals(ConstVector own, Vector f) {
    const auto all = enter("gradient", own);
    for (int i = 0; i < cut.count; ++i)
      f[i] = row_of_l(cut.first + i, all) + std::sinh(own[i]) - load;
  }

  template <class Values, class Matrix>
  void describe(SparsePattern& pattern, Values& values, Matrix& matrix) {
    if (form_ == Form::changing) {
      matrix = [this](ConstVector own) { return matrix_at(enter("matrix", own)); };
      return;
    }
    pattern = matrix_at_rest().pattern;
    if (form_ == Form::pattern_alone) return;
    values = [this](ConstVector own, Vector out) {
      Membrane twin = *this;  // this one's pattern must stay as it is
      std::ranges::copy(twin.matrix_at(enter("matrix", own)).values, out.begin());
    };
  }

  // The changing form gains a repeated entry in each row where x is positive.
  SparseMatrix matrix_at(const std::vector<double>& all) {
    const bool by_columns = form_ == Form::columns;
    const int base = form_ == Form::triplets ? 1 : 0;
    outer_.assign(1 - base, 0);
    inner_.clear();
    values_.clear();
    for (int line = 0; line < (by_columns ? cut.total : cut.count); ++line) {
      const int i = by_columns ? line : cut.first + line;
      const auto put = [&](int j, double value) {
        if (by_columns && (j < cut.first || j >= cut.first + cut.count)) return;
        if (base == 1) outer_.push_back(line + 1);
        inner_.push_back(by_columns ? j - cut.first : j + base);
        values_.push_back(value);
      };
      for (const int j : {i - side_, i - 1, i, i + 1, i + side_}) {
        if (are_neighbours(i, j) && (j <= i || form_ != Form::lower_rows))
          put(j, j == i ? 4 + std::cosh(all[i]) : -1);
      }
      if (form_ == Form::changing && all[i] > 0) put(i, 0);
      if (base == 0) outer_.push_back(std::ssize(inner_));
    }
    const auto make = base == 1    ? SparsePattern::triplets
                      : by_columns ? SparsePattern::compressed_columns
                                   : SparsePattern::compressed_rows;
    return {make(cut.count, cut.total, outer_, inner_, base), values_};
  }

  int side_;
  Form form_;
  Reduction reduction_;
  std::vector<Index> outer_;
  std::vector<int> inner_;
  std::vector<double> values_;
};

}  // namespace arcqk::test
