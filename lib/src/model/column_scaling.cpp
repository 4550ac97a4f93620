#include "model/column_scaling.hpp"

#include <cmath>

namespace arcqk {

void ColumnScaling::begin(Index n) {
  squares_.resize(n);
  inverse_.resize(n);
  fill(context_, 0, squares_);
}

void ColumnScaling::update(Jacobian& jacobian) {
  jacobian.square_columns(inverse_);
  const double decay = 1;
  const double faults = sum_entries(context_, inverse_.size(), [&](Index j) {
    const bool is_fault = std::isnan(inverse_[j]);
    squares_[j] = std::min(std::max(decay * squares_[j], inverse_[j]), 1e300);
    // A column that has always been 0 says nothing about its unknown's scale.
    inverse_[j] = squares_[j] < 1e-300 ? 1 : 1 / squares_[j];
    return is_fault ? 1.0 : 0.0;
  });
  if (context_.team.sum(faults) > 0) throw Halt{Status::non_finite, jacobian.source(Side::plain)};
}

}  // namespace arcqk
