#include "operators/row_weights.hpp"

#include "base/text.hpp"

namespace arcqk {

void ResidualGroups::set(const LeastSquaresProblem& problem) {
  const std::vector<Index>& sizes = problem.residual_group_sizes;
  const Index count = count_ = problem.residual_count;
  Index total = 0;
  starts_.clear();
  for (const Index size : sizes) {
    if (size < 1) refuse("residual_group_sizes holds ", size, "; a group has at least 1 residual");
    if (length(sizes) == 1) break;
    if (size > count - total)
      refuse("residual_group_sizes add up to more than the ", count, " residuals");
    starts_.push_back(total);
    total += size;
  }
  size_ = length(sizes) == 1 ? sizes[0] : 1;
  if (count % size_ != 0) refuse("the ", count, " residuals do not make groups of ", size_);
  if (starts_.empty()) return;
  if (total < count)
    refuse("residual_group_sizes add up to ", total, ", but there are ", count, " residuals");
  starts_.push_back(total);
}

bool ResidualGroups::share_columns(const CholmodRows& matrix) const {
  return 0 == sum(matrix.entry_count() / std::max<Index>(count_, 1), [&](Index first, Index last) {
           Index row = first + 1;
           while (row < last &&
                  std::ranges::equal(matrix.columns_of(row), matrix.columns_of(first)))
             ++row;
           return row < last;
         });
}

void RowWeights::scale(std::span<const Index> offsets, Vector values) const {
  if (weights.size() == 0) return;
  groups->sum(2 * length(values) / weights.size(), [&](Index first, Index last) {
    const double weight = weights[first];
    const Index end = offsets.empty() ? last : offsets[last];
    for (Index k = offsets.empty() ? first : offsets[first]; k < end && weight != 1; ++k)
      values[k] *= weight;
    return 0;
  });
}

void RowWeights::flatten(std::span<const Index> offsets, Vector values) const {
  if (axes.size() == 0) return;
  groups->sum(2 * length(values) / axes.size(), [&](Index first, Index last) {
    const ConstVector u = ConstVector(axes).subspan(first, last - first);
    if (std::ranges::all_of(u, [](double part) { return part == 0; })) return 0;
    double* block = values.data() + (offsets.empty() ? first : offsets[first]);
    const Index width = offsets.empty() ? 1 : offsets[first + 1] - offsets[first];
    for (Index j = 0; j < width; ++j) {
      double along = 0;
      for (Index i = 0; i < length(u); ++i) along += u[i] * block[i * width + j];
      for (Index i = 0; i < length(u); ++i) block[i * width + j] -= along * u[i];
    }
    return 0;
  });
}

}  // namespace arcqk
