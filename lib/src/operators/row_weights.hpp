// The weights that a robust loss gives to the residuals, group by group.
#pragma once

#include <arcqk/problem.hpp>

#include "kernels/vectors.hpp"
#include "storage/cholmod_rows.hpp"

namespace arcqk {

class ResidualGroups {
 public:
  explicit ResidualGroups(Context& context) : context_(context) {}

  // Takes the problem's groups, or refuses them.
  void set(const LeastSquaresProblem& problem);

  [[nodiscard]] bool are_single() const { return size_ == 1 && starts_.empty(); }

  // Adds up visit(first residual, end) over the groups, where a residual takes this work.
  template <class Visit>
  double sum(Index work, const Visit& visit) const {
    const Index groups = starts_.empty() ? count_ / size_ : length(starts_) - 1;
    const auto start = [&](Index group) {
      return starts_.empty() ? group * size_ : starts_[group];
    };
    return sum_blocks(context_, groups, work * count_ / std::max<Index>(groups, 1),
                      [&](Index begin, Index end) {
                        double total = 0;
                        for (Index k = begin; k < end; ++k) total += visit(start(k), start(k + 1));
                        return total;
                      });
  }

  // Whether the rows of each group have the same columns.
  [[nodiscard]] bool share_columns(const CholmodRows& matrix) const;

 private:
  Context& context_;
  Index count_ = 0;
  Index size_ = 1;             // of each group, unless they differ
  std::vector<Index> starts_;  // where they do
};

// A group's rows are multiplied by w (I - u u'), with its weight w and its axis u. The buffers have
// an entry for each residual; or none, for w = 1 or u = 0 throughout.
struct RowWeights {
  const ResidualGroups* groups = nullptr;
  Buffer<double> weights;
  Buffer<double> axes;

  // scale() applies w, and flatten() applies I - u u', to a matrix's rows or a vector's entries.
  // flatten() needs rows that share their columns.
  void scale(std::span<const Index> offsets, Vector values) const;
  void flatten(std::span<const Index> offsets, Vector values) const;
  void scale(Vector v) const { scale({}, v); }
  void flatten(Vector v) const { flatten({}, v); }
};

}  // namespace arcqk
