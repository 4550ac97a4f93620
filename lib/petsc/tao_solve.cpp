#include "tao_solve.hpp"

#include <cmath>

#include "tao_problem.hpp"

namespace arcqk::petsc {
namespace {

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
    if (iteration.accepted) {
      show(iteration);
    } else {
      PetscInt evaluations = 0;
      check(TaoGetCurrentFunctionEvaluations(tao_, &evaluations));
      if (tao_->max_funcs >= 0 && evaluations > tao_->max_funcs) tao_->reason = TAO_DIVERGED_MAXFCN;
    }
    if (tao_->reason != TAO_CONTINUE_ITERATING) return Answer::end;
    if (!iteration.accepted) return Answer::proceed;
    tao_->ksp_its = 0;
    if (tao_->ops->update == nullptr) return Answer::proceed;
    check(tao_->ops->update(tao_, tao_->niter, tao_->user_update));
    return problem_.has_changed(iteration.x) ? Answer::has_changed : Answer::proceed;
  }

 private:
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
    if (tao_->max_it < 0 || tao_->niter < tao_->max_it) {
      tao_->reason = TAO_CONTINUE_ITERATING;
    } else if (!gauge.has_all_but_arrived()) {
      tao_->reason = TAO_DIVERGED_MAXITS;
    }
  }

  Tao tao_;
  TaoProblem& problem_;
  bool has_begun_ = false;
  std::vector<double> last_;  // the last x that was shown
};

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

}  // namespace

void solve(Tao tao, PlugIn& plug_in) {
  tao->reason = TAO_CONTINUE_ITERATING;
  Options options = plug_in.options;
  TaoProblem problem(tao, options);
  // Without a Hessian, TAO's programs are written for its own L-BFGS.
  if (options.hessian == Hessian::automatic && !problem.is_least_squares() &&
      !problem.has_hessian())
    options.hessian = Hessian::lbfgs;
  TaoHost host(tao, problem);
  std::vector<double> x = problem.solution();
  const Status status = plug_in.solve(host, options, x);
  if (tao->reason == TAO_CONTINUE_ITERATING) tao->reason = tao_reason(status);
  problem.finish(x);
}

}  // namespace arcqk::petsc
