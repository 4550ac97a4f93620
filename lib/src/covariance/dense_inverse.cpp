#include "base/rotations.hpp"
#include "covariance/normal_inverse.hpp"

namespace arcqk {
namespace {

using Line = std::vector<double>;

// The rows of R, by Givens's rotations on one row of A after another.
std::vector<Line> triangular_factor(const CholmodRows& a, Index n) {
  std::vector<Line> r(n, Line(n));
  Line row(n);
  for (Index i = 0; i < a.rows(); ++i) {
    std::fill(row.begin(), row.end(), 0.0);
    for (Index k = a.offsets[i]; k < a.offsets[i + 1]; ++k) row[a.columns[k]] = a.values[k];
    for (Index j = 0; j < n; ++j) {
      if (row[j] == 0) continue;
      const double size = std::hypot(r[j][j], row[j]);
      rotate(r[j][j] / size, row[j] / size, r[j], row, j);
    }
  }
  return r;
}

class DenseInverse final : public NormalInverse {
 public:
  DenseInverse(const CholmodRows& a, Index n, double tolerance)
      : n_(n), rows_(triangular_factor(a, n)) {
    orthogonalize(std::span(rows_));
    double largest = 0;
    for (const Line& row : rows_) largest = std::max(largest, inner(row, row));
    std::erase_if(
        rows_, [&](const Line& row) { return inner(row, row) <= tolerance * tolerance * largest; });
    for (const Line& row : rows_) squares_.push_back(inner(row, row));
  }

  std::vector<double> null_shares() override {
    Line shares(n_);
    for (Index j = 0; j < n_ && length(rows_) < n_; ++j) {
      Line rest(n_);
      rest[j] = -1;
      add_vectors(j, 1, rest);
      shares[j] = std::sqrt(inner(rest, rest));
    }
    return shares;
  }

  void column(Index j, Vector out) override {
    std::fill(out.begin(), out.end(), 0.0);
    add_vectors(j, 2, out);
  }

 private:
  void add_vectors(Index j, int power, Vector out) const {
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      const double weight = rows_[k][j] / std::pow(squares_[k], power);
      for (Index i = 0; i < n_; ++i) out[i] += weight * rows_[k][i];
    }
  }

  Index n_;
  std::vector<Line> rows_;
  Line squares_;
};

}  // namespace

std::unique_ptr<NormalInverse> dense_inverse(const CholmodRows& a, Index n, double tolerance) {
  return std::make_unique<DenseInverse>(a, n, tolerance);
}

}  // namespace arcqk
