#include "preconditioners/column_scaling.hpp"

#include <cmath>
#include <utility>

namespace arcqk {

void ColumnScaling::build(const Curvature& at) {
  squares_.resize(length(at.x));
  inverse_.resize(length(at.x));
  if (std::exchange(is_first_, false)) fill(context_, 0, squares_);
  const char* source = at.jacobian->square_columns(inverse_);
  const double faults = sum_entries(context_, inverse_.size(), [&](Index j) {
    const bool is_fault = std::isnan(inverse_[j]);
    squares_[j] = remembered_square(squares_[j], 0.75, inverse_[j]);
    inverse_[j] = is_zero_column(squares_[j]) ? 1 : 1 / squares_[j];
    return is_fault ? 1.0 : 0.0;
  });
  if (context_.communicator.sum(faults) > 0) throw Halt{Status::non_finite, source};
}

}  // namespace arcqk
