#include "snes_solve.hpp"

#include <petsc/private/kspimpl.h>

#include "dirichlet.hpp"

namespace arcqk::petsc {
namespace {

#if PETSC_VERSION_GE(3, 25, 0)
constexpr SNESConvergedReason not_finite = SNES_DIVERGED_FUNCTION_NANORINF;
bool is_outside_domain(SNES snes) { return snes->functiondomainerror == PETSC_TRUE; }
#else
constexpr SNESConvergedReason not_finite = SNES_DIVERGED_FNORM_NAN;
bool is_outside_domain(SNES snes) { return snes->domainerror == PETSC_TRUE; }
#endif

// SNES counts the steps that succeed, and shows each to the monitors and the convergence test.
class SnesHost final : public Host {
 public:
  SnesHost(SNES snes, SnesProblem& problem) : snes_(snes), problem_(problem) {}

  AnyProblem describe(ConstVector x) override { return problem_.describe(x); }
  [[nodiscard]] std::vector<double> solution() const override { return problem_.solution(); }

  Answer watch(const Iteration& iteration, Index products) override {
    products_ += products;
    if (iteration.iterations == 0) return Answer::proceed;
    if (iteration.accepted) return show(iteration.x, iteration.objective, 0);
    if (snes_->max_funcs < 0 || snes_->nfuncs < snes_->max_funcs) {
      if (!problem_.gives_up_objective()) return Answer::proceed;
      problem_.publish(iteration.x, 0);
      return Answer::has_changed;
    }
    snes_->reason = SNES_DIVERGED_FUNCTION_COUNT;
    return Answer::end;
  }

  Answer show(ConstVector x, double f, Index products) {
    const bool is_start = !std::exchange(has_begun_, true);
    problem_.publish(x, f);
    const double last_norm = snes_->norm;
    snes_->norm = problem_.norm(problem_.domain.free_part(x, numbers_of(snes_->vec_func)));
    snes_->iter = is_start ? 0 : snes_->iter + 1;
    last_.resize(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) last_[i] = is_start ? 0 : last_[i] - x[i];
    copy(last_, snes_->vec_sol_update);
    snes_->ynorm = problem_.norm(last_);
    snes_->xnorm = problem_.norm(x);
    std::ranges::copy(x, last_.begin());
    const auto linear = static_cast<PetscInt>(products + std::exchange(products_, 0));
    KSP ksp = nullptr;  // programs compare the KSP's count of iterations with the SNES's
    check(SNESGetKSP(snes_, &ksp));
    ksp->totalits += linear;
    snes_->linear_its += linear;
    if (!std::isfinite(snes_->norm)) {
      snes_->reason = holds_on_any(snes_, is_outside_domain(snes_)) ? SNES_DIVERGED_FUNCTION_DOMAIN
                                                                    : not_finite;
      return Answer::end;
    }
    check(SNESLogConvergenceHistory(snes_, snes_->norm, linear));
    // A step may be short because it was held back. Then it says nothing about the error in x.
    test(snes_->norm <= last_norm / 2 ? snes_->ynorm : std::max(snes_->ynorm, snes_->xnorm));
    check(SNESMonitor(snes_, snes_->iter, snes_->norm));
    if (snes_->reason != SNES_CONVERGED_ITERATING) return Answer::end;
    if (snes_->ops->update == nullptr) return Answer::proceed;
    check(snes_->ops->update(snes_, snes_->iter));
    return problem_.has_changed(x) ? Answer::has_changed : Answer::proceed;
  }

 private:
  void test(double step_norm) {
    const bool is_tested = snes_->normschedule == SNES_NORM_ALWAYS;
    if (is_tested) {
      check(snes_->ops->converged(snes_, snes_->iter, snes_->xnorm, step_norm, snes_->norm,
                                  &snes_->reason, snes_->cnvP));
    }
    if (snes_->reason == SNES_CONVERGED_ITERATING && snes_->max_its >= 0 &&
        snes_->iter >= snes_->max_its)
      snes_->reason = is_tested ? SNES_DIVERGED_MAX_IT : SNES_CONVERGED_ITS;
  }

  SNES snes_;
  SnesProblem& problem_;
  bool has_begun_ = false;
  Index products_ = 0;        // since the last step that was shown
  std::vector<double> last_;  // the last x that was shown
};

// Where arcqk ended the solve before SNES's test did.
SNESConvergedReason snes_reason(Status status) {
  switch (status) {
    case Status::converged:
      return SNES_CONVERGED_SNORM_RELATIVE;
    case Status::iteration_limit:
    case Status::time_limit:
      return SNES_DIVERGED_MAX_IT;
    case Status::evaluation_limit:
      return SNES_DIVERGED_FUNCTION_COUNT;
    case Status::non_finite:
      return not_finite;
    case Status::unbounded:
    case Status::diverged:
      return SNES_DIVERGED_DTOL;
    default:
      return SNES_DIVERGED_LINE_SEARCH;
  }
}

}  // namespace

void solve(SNES snes, PC pc, PlugIn& plug_in) {
  snes->reason = SNES_CONVERGED_ITERATING;
  snes->vec_func_init_set = PETSC_FALSE;
  SnesProblem problem(snes, pc, plug_in.options);
  SnesHost host(snes, problem);
  Host::Answer answer = host.show(problem.solution(), 0, 0);

  // arcqk is told only of a tolerance that implies SNES's, so that it spares the last inner solve.
  constexpr double margin = 0.999;
  const bool is_plain = snes->ops->converged == SNESConvergedDefault;
  const double tolerance = is_plain ? margin * std::max(snes->abstol, snes->rtol * snes->norm) : 0;
  std::vector<double> x = problem.solution();
  for (bool is_set = !wants_matrix(plug_in.options); !is_set && answer != Host::Answer::end;) {
    const auto step = step_to_dirichlet_values(problem, plug_in, x);
    is_set = !step || step->is_whole;
    if (step) answer = host.show(step->x, 0, step->products), x = problem.solution();
  }
  if (answer == Host::Answer::end) return;
  problem.publish(x, 0);
  const Status status = plug_in.solve(host, plug_in.options, {tolerance, 0}, x);
  if (snes->reason == SNES_CONVERGED_ITERATING) snes->reason = snes_reason(status);
  problem.publish(x, 0);
}

}  // namespace arcqk::petsc
