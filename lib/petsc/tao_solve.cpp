#include "tao_solve.hpp"

#include <cmath>

#include "tao_problem.hpp"

namespace arcqk::petsc {
namespace {

// TAO counts the steps that succeed, and shows each to the monitors and the convergence test.
class Observer {
 public:
  Observer(Tao tao, TaoProblem& problem) : tao_(tao), problem_(problem) {}

  Action operator()(const Iteration& iteration) {
    const Index before = iteration.iterations == 0 ? 0 : products_;
    tao_->ksp_its += static_cast<PetscInt>(iteration.hessian_products - before);
    tao_->ksp_tot_its += static_cast<PetscInt>(iteration.hessian_products - before);
    products_ = iteration.hessian_products;
    const bool is_restart = std::exchange(has_begun_, true) && iteration.iterations == 0;
    if (is_restart) return Action::proceed;
    if (!iteration.accepted) {
      if (tao_->max_funcs >= 0 && std::max(tao_->nfuncs, tao_->nfuncgrads) > tao_->max_funcs)
        tao_->reason = TAO_DIVERGED_MAXFCN;
    } else {
      show(iteration);
    }
    return tao_->reason == TAO_CONTINUE_ITERATING ? Action::proceed : Action::stop;
  }

 private:
  void show(const Iteration& iteration) {
    tao_->niter += iteration.iterations > 0 ? 1 : 0;
    problem_.publish(iteration.x);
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
    if (tao_->reason != TAO_CONTINUE_ITERATING) return;
    tao_->ksp_its = 0;
    if (tao_->ops->update != nullptr)
      check(tao_->ops->update(tao_, tao_->niter, tao_->user_update));
  }

  Tao tao_;
  TaoProblem& problem_;
  bool has_begun_ = false;
  Index products_ = 0;
};

// arcqk is told only of a tolerance that implies TAO's, so that it spares the last inner solve.
void set_tolerances(Tao tao, Options& options) {
  if (options.atol || options.rtol || options.gtol) return;
  const bool is_plain =
      tao->ops->convergencetest == TaoDefaultConvergenceTest && tao->gradient_norm == nullptr;
  options.rtol = is_plain ? 0.999 * tao->gttol : 0;
  options.atol = is_plain && tao->gttol == 0 ? tao->gatol : 0;
}

// Where arcqk ended the solve before TAO's test did.
TaoConvergedReason reason_for(Status status) {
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

Summary solve(Tao tao, Options options, std::optional<Solver>& solver) {
  tao->reason = TAO_CONTINUE_ITERATING;
  set_tolerances(tao, options);
  TaoProblem problem(tao, options);
  // Without a Hessian, TAO's programs are written for its own L-BFGS.
  if (options.hessian == Hessian::automatic && !problem.is_least_squares() &&
      tao->ops->computehessian == nullptr)
    options.hessian = Hessian::lbfgs;
  Observer observer(tao, problem);
  options.on_iteration = std::ref(observer);
  if (solver) solver->set_options(options);
  if (!solver) solver.emplace(options);
  std::vector<double> x = problem.start();
  while (true) {
    try {
      Summary summary =
          std::visit([&](const auto& described) { return solver->minimize(described, x); },
                     problem.describe(x));
      if (tao->reason == TAO_CONTINUE_ITERATING) tao->reason = reason_for(summary.status);
      problem.finish();
      return summary;
    } catch (const Restart& restart) {
      if (restart.without_pc) {
        check(PetscInfo(tao, "The PC is not positive definite, so arcqk goes on without it\n"));
        problem.do_without_pc();
      }
    }
  }
}

}  // namespace arcqk::petsc
