#include "preconditioners/multigrid.hpp"

#include <functional>

namespace arcqk {
namespace {

// A build takes about as long as this many cycles.
constexpr double build_cycles = 20;

// Solves without multigrid that take as long as this many cycles point to many more such solves.
constexpr double slow_cycles = 12;

// Whether moving all unknowns alike costs nothing, as in a body that nothing holds.
bool is_free(Context& context, StoredMatrix& matrix) {
  const CompressedRows& rows = matrix.rows();
  const auto sum = [&](const auto& term) {
    return sum_entries(context, rows.rows(), [&](Index i) {
      double total = 0;
      for (Index k = rows.offsets[i]; k < rows.offsets[i + 1]; ++k) {
        total += (matrix.holds_both() || rows.columns[k] == i ? 1 : 2) * term(rows.values[k]);
      }
      return total;
    });
  };
  return std::abs(sum(std::identity())) < 1e-11 * sum([](double value) { return std::abs(value); });
}

}  // namespace

// A cycle is about eight products, and passes over vectors, which weigh most on a stencil.
double Multigrid::step_cost(const Curvature& at) const {
  return at.hessian->one_pass() != nullptr ? 14 : 7;
}

// Smaller problems are as well served by a Cholesky factor.
BreakEven Multigrid::break_even(const Curvature& at) {
  if (at.matrix == nullptr ||
      (length(at.x) < 20'000 && at.matrix->stored().triangle_entries() < 400'000))
    return {};
  const auto slow = static_cast<Index>(slow_cycles * step_cost(at));
  // A free body's softest modes are nonlinear, and long steps along them fail.
  if (!is_free_ && at.last_work >= slow) is_free_ = is_free(context_, at.matrix->stored());
  return {is_free_ ? 5 * slow : slow, true, true};
}

bool Multigrid::update(const Curvature& at) {
  if (!at.matrix->layout().round_to_floats()) return false;
  if (first_scale_ != 0 && !is_stale(at)) return true;
  hierarchy_.build(*at.matrix, *at.smooth, at.x);
  if (first_scale_ == 0) first_scale_ = hierarchy_.scale();
  best_rate_ = HUGE_VAL;
  waste_ = 0;
  return true;
}

// The levels are rebuilt once their age has cost as many cycles as a build, or the rows have
// changed so much that it surely will.
bool Multigrid::is_stale(const Curvature& at) {
  const auto cycles = static_cast<double>(at.last_solve);
  const double gain = std::max(-std::log(at.last_residual), 1.0);
  best_rate_ = std::min(best_rate_, std::max(cycles / gain, 1.5));
  waste_ += std::max(cycles - best_rate_ * gain, 0.0);
  const double change = hierarchy_.follow();
  return (waste_ > build_cycles && change > 1e-3) || change > 0.7;
}

double Multigrid::solve(ConstVector r, Vector z) {
  through_floats(context_, r, z, hierarchy_.scale() / first_scale_, work_,
                 [&](ConstFloats in, Floats out) { hierarchy_.cycle(in, out); });
  return dot(context_, r, z);
}

double Multigrid::update_and_solve(double c, ConstFloats u, Floats r, Floats z) {
  if (c != 0) combine(context_, 1, r, c, u, r);
  hierarchy_.cycle(r, z);
  const double ratio = hierarchy_.scale() / first_scale_;
  return ratio == 1 ? dot(context_, r, z) : combine(context_, ratio, z, 0, z, z, r);
}

}  // namespace arcqk
