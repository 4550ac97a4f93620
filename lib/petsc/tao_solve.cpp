#include "tao_solve.hpp"

#include <cmath>

#include "tao_problem.hpp"

namespace arcqk::petsc {
namespace {

// Where arcqk ended the solve before TAO's test did.
TaoConvergedReason tao_reason(Status status) {
  switch (status) {
    case Status::converged:
      return TAO_CONVERGED_USER;
    case Status::iteration_limit:
      return TAO_DIVERGED_MAXITS;
    case Status::evaluation_limit:
      return TAO_DIVERGED_MAXFCN;
    case Status::non_finite:
      return TAO_DIVERGED_NAN;
    case Status::stalled:
      return TAO_DIVERGED_TR_REDUCTION;
    default:
      return TAO_DIVERGED_USER;
  }
}

// TAO counts the steps that succeed, and shows each to the monitors and the convergence test.
class TaoHost final : public Host {
 public:
  TaoHost(Tao tao, TaoProblem& problem) : Host(tao->solution), tao_(tao), problem_(problem) {}

  AnyProblem describe(ConstVector x) override { return problem_.describe(x); }
  [[nodiscard]] std::vector<double> solution() const override { return problem_.solution(); }

  [[nodiscard]] std::pair<double, double> tolerance() const override {
    constexpr double margin = 0.999;
    if (!has_default_test() || tao_->gradient_norm != nullptr) return {0, 0};
    if (tao_->gttol == 0) return {tao_->gatol, 0};
    if (!has_begun_) return {0, margin * tao_->gttol};
    return {margin * std::min(tao_->gttol * tao_->gnorm0, gauge.norm_for_fall(tao_->gttol)), 0};
  }

  Answer watch(const Iteration& iteration, Index products) override {
    tao_->ksp_its += static_cast<PetscInt>(products);
    tao_->ksp_tot_its += static_cast<PetscInt>(products);
    if (iteration.iterations == 0 && has_begun_) return Answer::proceed;
    const bool leaves_saddle = tao_->reason > 0;
    if (leaves_saddle && is_at_limit()) {
      tao_->reason = TAO_DIVERGED_MAXITS;
      has_overrun_ = true;
      return Answer::end;
    }
    tao_->reason = TAO_CONTINUE_ITERATING;
    if (iteration.accepted) {
      if (leaves_saddle) begin_descent(iteration.gradient_norm);
      show(iteration);
    } else {
      PetscInt evaluations = 0;
      check(TaoGetCurrentFunctionEvaluations(tao_, &evaluations));
      if (tao_->max_funcs >= 0 && evaluations > tao_->max_funcs) tao_->reason = TAO_DIVERGED_MAXFCN;
    }
    if (claims_minimum()) return Answer::has_converged;
    if (tao_->reason != TAO_CONTINUE_ITERATING) return Answer::end;
    if (!iteration.accepted) return Answer::proceed;
    tao_->ksp_its = 0;
    if (tao_->ops->update == nullptr) return Answer::proceed;
    check(tao_->ops->update(tao_, tao_->niter, tao_->user_update));
    return problem_.has_changed(iteration.x) ? Answer::has_changed : Answer::proceed;
  }

  // After arcqk has ended the solve at x. A step that TAO had no iteration left for is taken back.
  void conclude(std::vector<double>& x, Status status) {
    if (has_overrun_) x = last_;
    if (tao_->reason == TAO_CONTINUE_ITERATING || (claims_minimum() && status != Status::converged))
      tao_->reason = tao_reason(status);
    if (claims_minimum()) problem_.revisit(x);
  }

 private:
  [[nodiscard]] bool is_at_limit() const {
    return tao_->max_it >= 0 && tao_->niter >= tao_->max_it;
  }

  // A program may also end a solve, far from any stationary point, because it has seen enough.
  [[nodiscard]] bool claims_minimum() const {
    if (tao_->reason == TAO_CONVERGED_USER) return problem_.has_hessian() && gauge.is_plausible();
    return tao_->reason > 0 && tao_->reason != TAO_CONVERGED_MINF;
  }

  // Relative tests count from the first point below a saddle, since the start may have been one.
  void begin_descent(double gradient_norm) {
    gauge.restart();
    tao_->gnorm0 = std::max(tao_->gnorm0, gradient_norm);
  }

  [[nodiscard]] bool has_default_test() const {
    return tao_->ops->convergencetest == TaoDefaultConvergenceTest;
  }

  // A penalty inflates the first gradient and f, and a step may be short because it was held back.
  bool is_premature(TaoConvergedReason reason) {
    switch (reason) {
      case TAO_CONVERGED_GTTOL:
        return !gauge.confirms_fall(tao_->gttol);
      case TAO_CONVERGED_GRTOL:
        return !gauge.is_below(tao_->grtol) && !gauge.confirms_fall(tao_->grtol);
      case TAO_CONVERGED_STEPTOL:
        return !gauge.is_contracting() && !gauge.is_plausible();
      default:
        return false;
    }
  }

  void show(const Iteration& iteration) {
    tao_->niter += has_begun_ ? 1 : 0;
    last_.resize(iteration.x.size());
    for (std::size_t i = 0; i < last_.size(); ++i)
      last_[i] = has_begun_ ? iteration.x[i] - last_[i] : 0;
    copy(last_, tao_->stepdirection);
    std::ranges::copy(iteration.x, last_.begin());
    has_begun_ = true;
    problem_.publish(iteration.x);
    gauge.note(numbers_of(tao_->solution), problem_.free_gradient(iteration.x),
               problem_.row_sizes());
    double norm = iteration.gradient_norm;
    if (tao_->gradient_norm != nullptr && !problem_.is_least_squares()) {
      check(MatMult(tao_->gradient_norm, tao_->gradient, tao_->gradient_norm_tmp));
      check(VecDot(tao_->gradient, tao_->gradient_norm_tmp, &norm));
      norm = std::sqrt(norm);
    }
    check(TaoLogConvergenceHistory(tao_, iteration.objective, norm, 0, tao_->ksp_tot_its));
    check(TaoMonitor(tao_, tao_->niter, iteration.objective, norm, 0,
                     tao_->niter > 0 ? iteration.step_norm : 1));
    check(tao_->ops->convergencetest(tao_, tao_->cnvP));
    if (!has_default_test() || !is_premature(tao_->reason)) return;
    if (!is_at_limit()) {
      tao_->reason = TAO_CONTINUE_ITERATING;
    } else if (!gauge.has_all_but_arrived()) {
      tao_->reason = TAO_DIVERGED_MAXITS;
    }
  }

  Tao tao_;
  TaoProblem& problem_;
  bool has_begun_ = false;
  bool has_overrun_ = false;
  std::vector<double> last_;  // the last x that was shown
};

}  // namespace

void solve(Tao tao, PlugIn& plug_in) {
  tao->reason = TAO_CONTINUE_ITERATING;
  plug_in.forget_last_solve();
  Options options = plug_in.options;
  TaoProblem problem(tao, plug_in.inverses_for(tao->solution), options);
  // Without a Hessian, TAO's programs are written for its own L-BFGS.
  if (options.hessian == Hessian::automatic && !problem.is_least_squares() &&
      !problem.has_hessian())
    options.hessian = Hessian::lbfgs;
  TaoHost host(tao, problem);
  std::vector<double> x = problem.solution();
  const Status status = plug_in.solve(host, options, x);
  host.conclude(x, status);
  problem.finish(x);
}

}  // namespace arcqk::petsc
