#include "preconditioners/cholesky.hpp"

#include "base/cost_model.hpp"

namespace arcqk {
namespace {

// For each entry of the factor, in the cost model's unit: the work of a factorisation beside its
// flops, and that of a solve, which reads the factor twice.
constexpr double build_per_entry = 20;
constexpr double solve_per_entry = 5;

// Likewise for each unknown, as the smallest panels' time goes on their pivots.
constexpr double build_per_unknown = 100;
constexpr double solve_per_unknown = 60;

// A factor often serves a second iterate, in a few more steps; a cheap one is made anew for one.
constexpr double builds_per_solve = 0.7;
constexpr double steps_per_solve = 3;

// A free body's Hessian is singular, and its factor would let steps run off along the null space.
// It is shifted clear of that, yet well below the curvature along the last step, so that solves
// stay short. It counts as singular if it has an eigenvalue far below that shift.
constexpr double share_of_curvature = 0.1;
constexpr double first_clear_tau = 1e-8;
constexpr double most_clear_tau = 1e-5;
constexpr double singular_share = 1e-4;

// Ordering a mesh takes about as long as this many Lanczos steps, and a thin pattern as the second.
constexpr double ordering_steps = 100;
constexpr double thin_ordering_steps = 10;

// Without locality it takes several times as long, and seldom finds a factor that is small.
constexpr double ordering_steps_off_mesh = 2000;

}  // namespace

std::optional<Costs> factor_costs(const Curvature& at, const SparseCholesky::Forecast& factor,
                                  double entries, double forming) {
  const auto n = static_cast<double>(length(at.x));
  const double plain = cost::plain_step(entries, n, at.hessian->one_pass() != nullptr);
  const double size = factor.entries;
  if (!at.is_demanded && !cost::is_affordable(size, entries, n)) return {};
  Costs costs{.is_strong = true, .follows_face = true};
  costs.build = (forming + factor.flops / cost::dense_speed + build_per_entry * size +
                 build_per_unknown * n) /
                plain;
  costs.step = 1 + (solve_per_entry * size + solve_per_unknown * n) / plain;
  costs.least_solve = std::min(builds_per_solve * costs.build + steps_per_solve * costs.step,
                               costs.build + costs.step);
  if (factor.dissection) costs.study = *factor.dissection / plain;
  return costs;
}

std::optional<Costs> Cholesky::costs(const Curvature& at) const {
  if (at.matrix == nullptr) return {};
  const auto entries = static_cast<double>(at.matrix->stored().triangle_entries());
  const auto n = static_cast<double>(length(at.x));
  if (stage_ != Stage::unseen) {
    return factor_costs(
        at, stage_ == Stage::settled ? factors_.forecast() : factors_.first_forecast(), entries, 0);
  }
  const double fill = SymmetricMatrix::thin_fill * entries;
  std::optional<Costs> costs = factor_costs(at, {fill * fill / n, fill}, entries, 0);
  if (!costs) return costs;
  const bool is_thin = at.matrix->is_thin();
  costs->study = (is_thin           ? thin_ordering_steps
                  : at.has_locality ? ordering_steps
                                    : ordering_steps_off_mesh) /
                 (at.hessian->one_pass() != nullptr ? cost::one_pass_share : 1);
  // A well-conditioned problem on a grid needs fewer than sqrt(n) steps, and is never ordered.
  if (!is_thin) costs->least_solve += std::sqrt(n);
  return costs;
}

void Cholesky::study(const Curvature& at) {
  factors_.analyze(*at.matrix, bandwidth_);
  if (stage_ != Stage::unseen) factors_.settle();
  stage_ = stage_ == Stage::unseen ? Stage::ordered : Stage::settled;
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

void Cholesky::build(const Curvature& at) {
  face_ = at.face->version();
  row_sums_.set_up();
  row_sums_.build(at);
  stage_ = Stage::ordered;
  study(at);
  // Some tau is always added, so that a singular Hessian does not pass by rounding. Above 1 the
  // matrix is diagonally dominant, which ends the search.
  constexpr double least_tau = 1e-14;
  const double growth = tau_ <= least_tau ? 100 : 10;
  const double clear_tau =
      at.least_row > 0
          ? std::min(share_of_curvature * at.least_row / row_sums_.mean_size(), most_clear_tau)
          : first_clear_tau;
  // A matrix that is barely dominant is all but singular in each row that curves down, and steps
  // in its norm move those alone. So where that much is needed again, it is made amply so.
  constexpr double barely = 0.5;
  constexpr double amply = 4;
  const bool was_dominant = tau_ > barely;
  tau_ = std::max({tau_ / 100, least_tau, is_singular_.value_or(false) ? clear_tau : 0});
  while (!factorize(at)) {
    if (tau_ > 2) throw Halt{Status::non_finite, "hessian_values"};
    tau_ = (was_dominant ? growth : 1) * tau_ > barely ? amply : std::min(growth * tau_, 1.1);
  }
  if (is_singular_) return;
  is_singular_ = least_eigenvalue() < singular_share * clear_tau;
  if (*is_singular_) tau_ = std::max(tau_, clear_tau), factorize(at);
}

// The least eigenvalue of M over the rows' sizes, from above, by one step of inverse iteration.
double Cholesky::least_eigenvalue() {
  const ConstVector sizes = row_sums_.row_sizes();
  added_.resize(length(sizes));
  fill_random(context_, 0, added_);
  generate(context_, added_, [&](Index i) { return added_[i] * std::sqrt(sizes[i]); });
  const double energy = factors_.solve(added_, added_);
  return energy / sum_entries(context_, length(sizes),
                              [&](Index i) { return sizes[i] * added_[i] * added_[i]; });
}

}  // namespace arcqk
