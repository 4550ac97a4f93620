#include "preconditioners/cholesky.hpp"

#include "base/cost_model.hpp"

namespace arcqk {

double Cholesky::factorization_work() const {
  return factors_.factorization_flops() / cost::dense_speed + 10 * factors_.factor_entries();
}

BreakEven Cholesky::break_even(const Curvature& at) {
  if (at.matrix == nullptr) return {};
  const auto entries = static_cast<double>(at.matrix->stored().triangle_entries());
  const auto n = static_cast<double>(length(at.x));
  // A well-conditioned problem on a grid needs fewer steps than this, and is never analysed.
  const Index to_analyze = 20 + static_cast<Index>(std::sqrt(n));
  if (break_even_ == 0) {
    if (at.last_work < to_analyze) return {to_analyze, true};
    factors_.analyze(*at.matrix, bandwidth_);
    // About two factorisations for each that succeeds, and a few steps with the factor.
    const double work = 2 * factorization_work() + 20 * factors_.factor_entries();
    break_even_ = cost::is_affordable(factors_.factor_entries(), entries, n)
                      ? std::max(cost::in_steps(work, entries, n), to_analyze)
                      : unlimited;
  }
  return {break_even_, true};
}

// A huge diagonal takes an unknown out of the others' equations.
bool Cholesky::factorize(const Curvature& at) {
  const ConstVector sizes = row_sums_.row_sizes();
  if (!at.face->holds_any()) return factors_.factorize(at.matrix->rows(), tau_, sizes);
  added_.resize(length(sizes));
  generate(context_, added_, [&](Index i) {
    return (at.face->is_free(i) ? tau_ : 1e20) * sizes[i] + at.face->spring(i);
  });
  return factors_.factorize(at.matrix->rows(), 1, added_);
}

bool Cholesky::update(const Curvature& at) {
  if (std::exchange(face_, at.face->version()) == at.face->version() && solves_left_ > 0)
    return true;
  row_sums_.set_up();
  row_sums_.update(at);
  factors_.analyze(*at.matrix, bandwidth_);
  // Some tau is always added, so that a singular Hessian does not pass by rounding. Above 1 the
  // matrix is diagonally dominant, which ends the search.
  constexpr double least_tau = 1e-14;
  const double growth = tau_ <= least_tau ? 100 : 10;
  tau_ = std::max(tau_ / 100, least_tau);
  while (!factorize(at)) {
    if (tau_ > 2) throw Halt{Status::non_finite, "hessian_values"};
    tau_ = tau_ > 0.5 ? 4 : std::min(growth * tau_, 1.1);
  }
  const double solve_work = 3 * std::max(factors_.factor_entries(), 1.0);
  solves_left_ =
      static_cast<Index>(factors_.factorization_flops() / cost::dense_speed / solve_work);
  return true;
}

}  // namespace arcqk
