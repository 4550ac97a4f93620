#include "steps/linear_solve.hpp"

#include "options/option_names.hpp"

namespace arcqk {
namespace {

// Relative, in the preconditioner's norm. With a weak one the error may be far larger than that.
constexpr double strong_residual = 1e-8;
constexpr double weak_residual = 1e-11;

// Curvature below this share of the rows' sizes is rounding.
constexpr double least_linear_curvature = 1e-14;

class ConjugateGradients {
 public:
  ConjugateGradients(Context& context, Subproblem& subproblem, const Point& point, ConstVector b,
                     Vector v)
      : context_(context), subproblem_(subproblem), v_(v) {
    for (Buffer<double>* vector : {&b_, &r_, &z_, &p_, &hp_, &rows_}) {
      vector->resize(length(v));
      fill(context_, 0, *vector);
    }
    fill(context_, 1, v_);
    subproblem.bound_diagonal(point, v_, rows_);
    hessian_ = &subproblem.ready_products(point);
    fill(context_, 0, v_);
    subproblem.face().project(b, b_);
    size_ = norm(context_, b_);
    if (size_ > 0) scale(context_, 1 / size_, b_, b_);
    copy(context_, b_, r_);
  }

  [[nodiscard]] double residual() const {
    return size_ > 0 ? std::sqrt(energy_ / first_energy_) : 0;
  }

  // With the present preconditioner.
  void restart() {
    first_energy_ = energy_ = precondition(b_);
    if (has_moved_) energy_ = precondition(r_);
    copy(context_, z_, p_);
  }

  // The direction is Polak and Ribiere's, which forgives a preconditioner in floats.
  bool step() {
    const double unit = 1 / norm(context_, p_);  // which an operator wants
    context_.monitor.before_product();
    const double curvature =
        context_.communicator.sum(hessian_->multiply_add(unit, p_, 0, p_, hp_)) / unit;
    const double rows =
        sum_over_ranks(context_, length(v_), [&](Index i) { return rows_[i] * p_[i] * p_[i]; });
    if (!(curvature > least_linear_curvature * rows)) return false;
    const double t = energy_ / curvature;
    combine(context_, 1, v_, t * size_, p_, v_);
    const double overlap =
        context_.communicator.sum(combine(context_, 1, r_, -t / unit, hp_, r_, z_));
    const double last_energy = std::exchange(energy_, precondition(r_));
    combine(context_, 1, z_, std::max((energy_ - overlap) / last_energy, 0.0), p_, p_);
    has_moved_ = true;
    return true;
  }

 private:
  double precondition(ConstVector r) {
    InverseOperator* inverse = subproblem_.preconditioner();
    return context_.communicator.sum(inverse != nullptr ? inverse->solve(r, z_)
                                                        : scale(context_, 1, r, z_));
  }

  Context& context_;
  Subproblem& subproblem_;
  SymmetricOperator* hessian_ = nullptr;
  Vector v_;
  double size_ = 0;  // of b
  double first_energy_ = 0;
  double energy_ = 0;
  bool has_moved_ = false;
  Buffer<double> b_, r_, z_, p_, hp_, rows_;
};

}  // namespace

bool solve_linear(Context& context, Subproblem& subproblem, const Point& point, ConstVector b,
                  Vector v) {
  Planner& planner = subproblem.planner();
  const auto tolerance = [&] {
    return planner.costs().is_strong ? strong_residual : weak_residual;
  };
  ConjugateGradients cg(context, subproblem, point, b, v);
  cg.restart();
  for (Index left = 10 * most_inner_steps(context.communicator.unknowns()); left > 0;) {
    planner.open_solve();
    const Index limit = planner.limit_for(tolerance());
    const double first_residual = cg.residual();
    Index steps = 0;
    for (; steps < limit && !(cg.residual() <= tolerance()); ++steps) {
      if (!cg.step()) return false;
    }
    if (steps > 0) planner.note_solve({steps, cg.residual() / first_residual});
    if (cg.residual() <= tolerance()) return true;
    if (planner.strengthen() != Planner::Revision::none) cg.restart();
    left -= steps;
  }
  return false;
}

}  // namespace arcqk
