#include "preconditioners/external.hpp"

#include "base/cost_model.hpp"

namespace arcqk {
namespace {

// Smaller problems are as well served by their diagonal, or by a factor.
constexpr Index least_for_external_multigrid = 20'000;

// What is hoped of a multigrid: its cycles for a factor of e in the residual, and in any solve.
constexpr double external_cycles_per_gain = 1;
constexpr double least_external_cycles = 3;

// Analysing a pattern for a factor takes about as long as this many products.
constexpr double analysis_steps = 100;

// The diagonal shows neither another face nor a turning body. Those count as this much change.
constexpr double external_change_of_face = 0.25;
constexpr double external_change_of_drift = 0.1;

// A factor gets at least the first share of the diagonal, so that a singular Hessian does not pass
// by rounding. If that share is most of its least eigenvalue it gets the second, or steps would run
// off along the null space.
constexpr double least_shift = 1e-13;
constexpr double shift_if_singular = 1e-6;

// Failures cost as much as successes, so the search for a shift leaps to the first of these. It
// goes on by the second, by which the next build comes down again, and ends at the third.
constexpr double first_large_shift = 1e-5;
constexpr double shift_growth = 100;
constexpr double largest_shift = 100;

}  // namespace

const ExternalPreconditioner& External::offer_of(const Curvature& at) const {
  const ExternalHessian& hessian = *at.smooth->external_hessian;
  return name_ == Preconditioner::multigrid  ? hessian.multigrid
         : name_ == Preconditioner::cholesky ? hessian.cholesky
                                             : hessian.user;
}

const char* External::obstacle(const Curvature& problem) const {
  const bool serves = problem.smooth->external_hessian && offer_of(problem).solve &&
                      problem.source == Hessian::products;
  return serves ? nullptr : " is not offered by the external Hessian";
}

std::optional<Costs> External::costs(const Curvature& at) const {
  const Index n = context_.communicator.unknowns();
  const bool is_factor = name_ == Preconditioner::cholesky;
  if (name_ == Preconditioner::multigrid && n < least_for_external_multigrid && !at.is_demanded)
    return {};
  // A well-conditioned problem on a grid needs fewer than sqrt(n) steps, and is never analysed.
  const double easy_solve = is_factor ? 20 + std::sqrt(n) : 0;
  if (!prices_ && is_factor)
    return Costs{.least_solve = easy_solve, .is_strong = true, .study = analysis_steps};
  const ExternalCosts prices = prices_ ? *prices_ : offer_of(at).costs();
  if (!at.is_demanded && !cost::is_affordable(prices.numbers, 0, static_cast<double>(n))) return {};
  Costs costs{.build = prices.build,
              .step = 1 + prices.solve,
              .is_strong = prices.is_strong,
              .follows_face = true};
  costs.least_solve =
      std::max(least_external_cycles * costs.step + (is_factor ? costs.build / 2 : 0), easy_solve);
  costs.steps_per_gain = is_factor ? 0 : external_cycles_per_gain;
  return costs;
}

void External::study(const Curvature& at) {
  prices_ = offer_of(at).costs();
  context_.communicator.barrier();  // if it threw on another rank, no callback must wait for that
}

// A row without curvature counts as an average one.
void External::measure_rows(const Curvature& at) {
  const Index n = length(at.x);
  sizes_.resize(n);
  if (at.diagonal == nullptr) return fill(context_, 1, sizes_);
  context_.monitor.timed(&Times::hessian, *at.diagonal, at.x, sizes_);
  const double total = sum_over_ranks(context_, n, [&](Index i) { return std::abs(sizes_[i]); });
  if (!std::isfinite(total)) throw Halt{Status::non_finite, "hessian_diagonal"};
  const double mean = total > 0 ? total / static_cast<double>(context_.communicator.unknowns()) : 1;
  generate(context_, sizes_, [&](Index i) { return sizes_[i] != 0 ? std::abs(sizes_[i]) : mean; });
}

bool External::build_shifted(const Curvature& at) {
  stiffness_.resize(sizes_.size());
  generate(context_, stiffness_, [&](Index i) {
    return at.face->is_free(i) ? at.face->spring(i) + tau_ * sizes_[i] : Face::rigid;
  });
  return !context_.communicator.any(!offer_->build(stiffness_));
}

void External::build(const Curvature& at) {
  offer_ = &offer_of(at);
  if (!prices_) study(at);
  measure_rows(at);
  built_sizes_.resize(sizes_.size());
  copy(context_, sizes_, built_sizes_);
  face_ = at.face->version();
  had_springs_ = at.face->has_springs();
  const bool is_factor = name_ == Preconditioner::cholesky;
  const double least = !is_factor ? 0 : is_singular_ == true ? shift_if_singular : least_shift;
  tau_ = std::max(tau_ / shift_growth, least);
  while ((has_failed_ = !build_shifted(at)) && tau_ < largest_shift)
    tau_ = std::max(shift_growth * tau_, first_large_shift);
  is_trusted_ = false;
  if (!is_factor || is_singular_ || tau_ > least_shift) return;
  is_singular_ = seems_singular();
  if (*is_singular_) build(at);
}

// One step of inverse iteration bounds the least eigenvalue, over the rows' sizes, from above.
bool External::seems_singular() {
  constexpr double margin = 10;
  Buffer<double> image(sizes_.size());
  fill_random(context_, context_.communicator.rank() + 1, stiffness_);
  generate(context_, stiffness_, [&](Index i) { return stiffness_[i] * std::sqrt(sizes_[i]); });
  offer_->solve(stiffness_, image);
  const auto [energy, mass] = context_.communicator.sum(
      dot(context_, stiffness_, image), sum_entries(context_, image.size(), [&](Index i) {
        return sizes_[i] * image[i] * image[i];
      }));
  return energy < margin * tau_ * mass;
}

double External::follow(const Curvature& at, double drift) {
  offer_ = &offer_of(at);
  is_trusted_ = false;
  if (context_.communicator.any(!offer_->is_built() || length(at.x) != built_sizes_.size()))
    return HUGE_VAL;
  const bool has_moved = face_ != at.face->version();
  const bool is_factor = name_ == Preconditioner::cholesky;
  if (has_moved && (is_factor || had_springs_ || at.face->has_springs())) return HUGE_VAL;
  if (is_factor || at.diagonal == nullptr) return drift;
  measure_rows(at);
  const double squares = sum_over_ranks(context_, sizes_.size(), [&](Index i) {
    const double logarithm = 2 * (sizes_[i] - built_sizes_[i]) / (sizes_[i] + built_sizes_[i]);
    return logarithm * logarithm;  // about that of their ratio
  });
  return std::max({std::sqrt(squares / static_cast<double>(context_.communicator.unknowns())),
                   has_moved ? external_change_of_face : 0,
                   external_change_of_drift * std::min(drift, 1.0)});
}

// The first call after a change opens an inner solve, so M may still become the diagonal there.
double External::solve(ConstVector r, Vector z) {
  if (!has_failed_) {
    offer_->solve(r, z);
    const double own = dot(context_, r, z);
    if (is_trusted_) return own;
    const double square = context_.communicator.sum(own);
    is_trusted_ = square > 0 && square < HUGE_VAL;
    if (is_trusted_) return own;
    has_failed_ = true;
  }
  generate(context_, z, [&](Index i) { return r[i] / built_sizes_[i]; });
  return dot(context_, r, z);
}

}  // namespace arcqk
