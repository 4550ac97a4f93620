#include "operators/compressed_hessian.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {

// A few long rows would need as many colours as they have entries.
void CompressedHessian::analyze(StoredMatrix& stored) {
  const FullRows full = stored.full_rows();
  longest_row_ = 10 + 10 * full.offsets.back() / std::max<Index>(full.rows(), 1);
  coloring_ = Coloring(context_.executor, full.offsets, full.columns, full.rows(), longest_row_);
  estimates_.resize(full.offsets.back());
  direction_.resize(full.rows());
  product_.resize(full.rows());
}

void CompressedHessian::evaluate(SymmetricOperator& products, ConstVector x,
                                 SymmetricMatrix& matrix) {
  StoredMatrix& stored = matrix.stored();
  if (fingerprint_ != matrix.fingerprint()) {
    fingerprint_.reset();
    analyze(stored);
    fingerprint_ = matrix.fingerprint();
  }
  // Each unknown moves in proportion to its size, but none so little that its column is all noise.
  const double typical = norm(context_, x) / std::sqrt(std::max<Index>(length(x), 1));
  const auto weight = [&](Index j) {
    return typical > 0 ? std::max(std::abs(x[j]) / typical, 0.01) : 1;
  };
  fill(context_, 0, direction_);
  for (const std::vector<Index>& group : coloring_.groups) {
    context_.monitor.check_clock();
    for (const Index j : group) direction_[j] = weight(j);
    products.multiply_add(1, direction_, 0, direction_, product_);
    context_.executor.for_each(length(group), 3 * length(x), [&](Index member) {
      const Index j = group[member];
      for (const auto [row, position] : coloring_.by_columns.row(j))
        estimates_[position] = product_[row] / direction_[j];
      direction_[j] = 0;
    });
  }

  // An entry and its mirror image are two estimates. The one from the longer step counts more.
  const FullRows full = stored.full_rows();
  const auto is_long = [&](Index row) {
    return full.offsets[row + 1] - full.offsets[row] > longest_row_;
  };
  const Vector values = stored.values();
  for_balanced_rows(context_.executor, full.offsets, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      const Entry* mirror = coloring_.by_columns.row(i).data();
      for (Index k = full.offsets[i]; k < full.offsets[i + 1]; ++k, ++mirror) {
        const Index j = full.columns[k];
        if (j > i && !stored.holds_both()) break;
        const double own = is_long(i) && !is_long(j) ? 0 : weight(j);
        const double other = is_long(j) && !is_long(i) ? 0 : weight(i);
        values[full.source(k)] =
            (own * estimates_[k] + other * estimates_[mirror->source]) / (own + other);
      }
    }
  });
}

}  // namespace arcqk
