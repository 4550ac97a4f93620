#include "steps/mode_search.hpp"

#include "options/option_names.hpp"
#include "steps/random_start.hpp"

namespace arcqk {
namespace {

// The residual is small enough below this share of the eigenvalue, whose error goes with its
// square; or below the rounding of exact products, or of differences, beside a typical eigenvalue.
constexpr double mode_tolerance = 1e-6;
constexpr double exact_rounding = 1e-14;
constexpr double difference_rounding = 1e-6;
constexpr double refreshed_slack = 10;  // as the errors of many differences have added up

class RayleighDescent {
 public:
  RayleighDescent(Context& context, SymmetricOperator& hessian, ConstVector masses, Vector v)
      : context_(context), hessian_(hessian), masses_(masses), v_(v) {
    for (Buffer<double>* vector : {&hv_, &r_, &z_, &p_, &hp_}) {
      vector->resize(length(v));
      fill(context_, 0, *vector);
    }
    scale(context_, 1 / std::sqrt(inner(v_, v_)), v_, v_);
    value_ = multiply(v_, hv_);
    typical_ = std::abs(value_);
  }

  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] double typical() const { return typical_; }

  // Finds the residual, and returns its norm in the inverse of B.
  double measure() {
    return std::sqrt(sum_over_ranks(context_, r_.size(), [&](Index i) {
      r_[i] = hv_[i] - value_ * mass(i) * v_[i];
      return r_[i] * r_[i] / mass(i);
    }));
  }

  // Takes a new product in place of the sum of the old ones, which hides their errors.
  void refresh() { value_ = multiply(v_, hv_); }

  void restart() { last_energy_ = HUGE_VAL; }

  // After measure(). The direction is Polak and Ribiere's, and null stands for the identity.
  void step(InverseOperator* inverse) {
    const double overlap = context_.communicator.sum(dot(context_, r_, z_));
    const double energy = context_.communicator.sum(
        inverse != nullptr ? inverse->solve(r_, z_) : scale(context_, 1, r_, z_));
    const double beta = std::max((energy - overlap) / std::exchange(last_energy_, energy), 0.0);
    combine(context_, -1, z_, beta, p_, p_);
    combine(context_, 1, p_, -inner(p_, v_), v_, p_);
    const double size = std::sqrt(inner(p_, p_));
    const double curvature = multiply(p_, hp_, size) / size / size;
    const double slope = context_.communicator.sum(dot(context_, p_, r_)) / size;
    const double angle = std::atan2(-2 * slope, curvature - value_) / 2;
    combine(context_, std::cos(angle), v_, std::sin(angle) / size, p_, v_);
    value_ = context_.communicator.sum(
                 combine(context_, std::cos(angle), hv_, std::sin(angle) / size, hp_, hv_, v_)) /
             inner(v_, v_);
    typical_ = std::max(typical_, std::abs(curvature));
  }

 private:
  [[nodiscard]] double mass(Index i) const { return masses_.empty() ? 1 : masses_[i]; }

  double inner(ConstVector a, ConstVector b) {
    return sum_over_ranks(context_, length(a), [&](Index i) { return a[i] * mass(i) * b[i]; });
  }

  // Returns u'Hu. An operator wants a vector of about unit length.
  double multiply(ConstVector u, Vector product, double size = 1) {
    context_.monitor.before_product();
    context_.communicator.sum(hessian_.multiply_add(1 / size, u, 0, u, product));
    const double energy =
        context_.communicator.sum(combine(context_, size, product, 0, product, product, u));
    if (!std::isfinite(energy)) throw Halt{Status::non_finite, hessian_.source()};
    return energy;
  }

  Context& context_;
  SymmetricOperator& hessian_;
  ConstVector masses_;
  Vector v_;
  double value_ = 0;
  double typical_ = 0;
  double last_energy_ = HUGE_VAL;
  Buffer<double> hv_, r_, z_, p_, hp_;
};

}  // namespace

void search_lowest_mode(Context& context, Subproblem& subproblem, const Point& point,
                        ConstVector masses, Mode& mode) {
  Planner& planner = subproblem.planner();
  SymmetricOperator& hessian = subproblem.ready_products(point);
  fill_random_start(context, mode.vector);
  subproblem.face().project(mode.vector, mode.vector);
  if (norm(context, mode.vector) == 0) refuse("no unknown is free to move, so there is no mode");
  RayleighDescent descent(context, hessian, masses, mode.vector);
  const Hessian source = planner.plan().source;
  const double rounding = is_exact(source) ? exact_rounding : difference_rounding;
  const Index most_steps = 10 * most_inner_steps(context.communicator.unknowns());
  Index steps = 0;
  Index limit = 0;
  double first_residual = 0;
  for (Index k = 0; k < most_steps; ++k, ++steps) {
    mode.residual = descent.measure();
    mode.eigenvalue = descent.value();
    const double enough =
        std::max(mode_tolerance * std::abs(mode.eigenvalue), rounding * descent.typical());
    if (mode.residual <= enough) {
      if (!is_exact(source)) descent.refresh();
      mode.residual = descent.measure();
      mode.eigenvalue = descent.value();
      mode.converged = mode.residual <= refreshed_slack * enough;
      return;
    }
    if (steps == limit) {
      if (steps > 0 && !is_quasi_newton(source)) {
        planner.note_solve({steps, mode.residual / first_residual});
        if (planner.strengthen() != Planner::Revision::none) descent.restart();
      }
      planner.open_solve();
      limit = planner.limit_for(mode_tolerance);
      steps = 0;
      first_residual = mode.residual;
    }
    descent.step(subproblem.preconditioner());
  }
}

}  // namespace arcqk
