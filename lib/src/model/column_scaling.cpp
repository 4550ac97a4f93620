#include "model/column_scaling.hpp"

#include <cmath>

namespace arcqk {

void ColumnScaling::begin(Index n) {
  squares_.resize(n);
  inverse_.resize(n);
  fill(context_, 0, squares_);
}

void ColumnScaling::update(Jacobian& jacobian) {
  const char* source = jacobian.square_columns(inverse_);
  const double faults = sum_entries(context_, inverse_.size(), [&](Index j) {
    const bool is_fault = std::isnan(inverse_[j]);
    squares_[j] = remembered_square(squares_[j], 0.75, inverse_[j]);
    inverse_[j] = says_nothing(squares_[j]) ? 1 : 1 / squares_[j];
    return is_fault ? 1.0 : 0.0;
  });
  if (context_.team.sum(faults) > 0) throw Halt{Status::non_finite, source};
}

}  // namespace arcqk
