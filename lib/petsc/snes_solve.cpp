#include "snes_solve.hpp"

#include <petsc/private/kspimpl.h>

#include "dirichlet.hpp"

namespace arcqk::petsc {
namespace {

#if PETSC_VERSION_GE(3, 25, 0)
constexpr SNESConvergedReason not_finite = SNES_DIVERGED_FUNCTION_NANORINF;
#else
constexpr SNESConvergedReason not_finite = SNES_DIVERGED_FNORM_NAN;
#endif

// A step that the program forces stands for Newton's, which a KSP finds to this relative residual.
constexpr double forced_fall = 1e-5;

// Where Jacobi's step is below this share of x, x is a root whatever SNES's tolerances say.
constexpr double root_rounding = 1e-12;

// Below a root, f falls by its curvature. If the slope there explains this share of the fall, the
// point has only passed a test that heavy rows had made loose.
constexpr double telling_slope = 1e-2;

constexpr const char* unstable_root =
    "arcqk returns a root that is not stable, since the way down from it led to no other.\n";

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

// SNES counts the steps that succeed, and shows each to the monitors and the convergence test.
class SnesHost final : public Host {
 public:
  SnesHost(SNES snes, SnesProblem& problem, const Options& options)
      : Host(snes->vec_sol), snes_(snes), problem_(problem), options_(options) {}

  AnyProblem describe(ConstVector x) override { return problem_.describe(x); }
  [[nodiscard]] std::vector<double> solution() const override { return problem_.solution(); }

  [[nodiscard]] std::pair<double, double> tolerance() const override {
    constexpr double margin = 0.999;
    if (!has_default_test()) return {0, 0};
    const auto for_fall = [&](double factor) {
      return std::min(factor * first_norm_, gauge.norm_for_fall(factor));
    };
    return {margin * std::max(is_forced() ? for_fall(forced_fall) : snes_->abstol,
                              for_fall(snes_->rtol)),
            0};
  }

  Answer watch(const Iteration& iteration, Index products) override {
    products_ += products;
    if (iteration.iterations == 0) {
      objective_ = iteration.objective;
      return answer();
    }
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
    const SNESConvergedReason verdict = std::exchange(snes_->reason, SNES_CONVERGED_ITERATING);
    const bool was_root = !is_start && wants_matrix(options_) && gauge.is_below(root_rounding);
    products_ += products;
    problem_.publish(x, f);
    if (!is_start) measure(x);
    const bool leaves = verdict > 0 || (was_root && !gauge.is_plausible());
    if (leaves)
      leave_root(x, verdict > 0 ? verdict : snes_reason(Status::converged), objective_ - f);
    objective_ = f;
    if ((leaves || root_) && is_at_limit()) {
      snes_->reason = SNES_DIVERGED_MAX_IT;
      return Answer::end;
    }
    snes_->iter = is_start ? 0 : snes_->iter + 1;
    if (is_start) last_.assign(x.begin(), x.end());
    take_norms(x);
    if (is_start) first_norm_ = snes_->norm;
    if (!std::isfinite(snes_->norm) ||
        (is_start && !std::isfinite(problem_.norm(problem_.residual(x))))) {
      snes_->reason = problem_.domain_error().value_or(not_finite);
    } else {
      test();
    }
    if (root_ && snes_->reason < 0) {
      --snes_->iter;  // the step back to the root takes its place
      return Answer::end;
    }
    record(x);
    if (snes_->reason != SNES_CONVERGED_ITERATING) return answer();
    if (snes_->ops->update == nullptr) return Answer::proceed;
    check(snes_->ops->update(snes_, snes_->iter));
    return problem_.has_changed(x) ? Answer::has_changed : Answer::proceed;
  }

  // Shows the gauge the last point that was published, which is x.
  void measure(ConstVector x) {
    gauge.note(numbers_of(snes_->vec_sol),
               problem_.domain.free_part(x, problem_.published_gradient()),
               problem_.hessian.row_sizes());
  }

  // After arcqk has ended the solve at x.
  void conclude(ConstVector x, Status status) {
    if (options_.second_order == true && answer() == Answer::has_converged &&
        status != Status::converged)
      snes_->reason = snes_reason(status);  // the test that was asked for is cut short
    if (snes_->reason != SNES_CONVERGED_ITERATING) return;
    const bool is_stuck = status == Status::stalled || status == Status::non_finite;
    const auto domain_error = is_stuck ? problem_.domain_error() : std::nullopt;
    if (snes_->iter == 0 && is_forced() && gauge.is_plausible() &&
        (status == Status::converged || status == Status::stalled))
      show(x, 0, 0);  // Newton's step is lost in rounding, but counts
    if (snes_->reason != SNES_CONVERGED_ITERATING) return;
    const bool stands =
        withheld_ > 0 ? gauge.is_plausible() : withheld_ < 0 && status != Status::converged;
    snes_->reason = stands ? withheld_ : domain_error.value_or(snes_reason(status));
  }

  // Whether x, or a point before it, has passed for a root.
  [[nodiscard]] bool has_root() const { return root_ || snes_->reason > 0; }

  // Ends a solve that cannot go on. The root that it stands on remains one.
  void give_up(SNESConvergedReason reason) {
    if (snes_->reason <= 0 || options_.second_order == true) snes_->reason = reason;
  }

  // If the solve has failed below a root, x becomes that root again. It is a success unless the
  // program has asked for a stable one. Returns whether it was so.
  bool return_to_root(std::vector<double>& x) {
    if (!root_ || snes_->reason > 0) return false;
    x = root_->x;
    if (options_.second_order != true) snes_->reason = root_->reason;
    problem_.publish(x, 0);
    take_norms(x);
    if (snes_->iter > root_->iteration) ++snes_->iter, record(x);
    return true;
  }

  // A program may keep state from its last residual, and the test of curvature looks elsewhere.
  void finish(ConstVector x) {
    if (snes_->reason > 0 && snes_->nfuncs != residuals_) problem_.revisit(x);
    problem_.publish(x, 0);
  }

 private:
  struct Root {
    std::vector<double> x;
    SNESConvergedReason reason;
    PetscInt iteration;
  };

  [[nodiscard]] bool is_at_limit() const {
    return snes_->max_its >= 0 && snes_->iter >= snes_->max_its;
  }

  // SNES_CONVERGED_ITS claims no root.
  [[nodiscard]] Answer answer() const {
    if (snes_->reason == SNES_CONVERGED_ITERATING) return Answer::proceed;
    const bool is_root = snes_->reason > 0 && snes_->reason != SNES_CONVERGED_ITS;
    return is_root && options_.second_order != false ? Answer::has_converged : Answer::end;
  }

  // x, which was published, lies below the last point that was shown. Relative tests count from
  // here, since the start may have been the root.
  void leave_root(ConstVector x, SNESConvergedReason reason, double fall) {
    if (!(gauge.fall_by_slope() > telling_slope * fall)) root_ = {last_, reason, snes_->iter};
    gauge.restart();
    measure(x);
    snes_->rnorm0 = first_norm_ = std::max(first_norm_, residual_norm(x));
    snes_->ttol = snes_->rtol * first_norm_;
  }

  [[nodiscard]] double residual_norm(ConstVector x) const {
    return problem_.norm(problem_.domain.free_part(x, numbers_of(snes_->vec_func)));
  }

  // Of x, which was published, and of the step to it.
  void take_norms(ConstVector x) {
    std::vector<double> update(x.size());
    std::ranges::transform(last_, x, update.begin(), std::minus());
    copy(update, snes_->vec_sol_update);
    snes_->norm = residual_norm(x);
    snes_->ynorm = problem_.norm(update);
    check(VecNorm(snes_->vec_sol, NORM_2, &snes_->xnorm));
  }

  // Passes the iteration on to the counts, the history and the monitors.
  void record(ConstVector x) {
    last_.assign(x.begin(), x.end());
    residuals_ = snes_->nfuncs;
    const auto linear = static_cast<PetscInt>(std::exchange(products_, 0));
    KSP ksp = nullptr;  // programs compare the KSP's count of iterations with the SNES's
    check(SNESGetKSP(snes_, &ksp));
    ksp->totalits += linear;
    snes_->linear_its += linear;
    if (!std::isfinite(snes_->norm)) return;
    check(SNESLogConvergenceHistory(snes_, snes_->norm, linear));
    check(SNESMonitor(snes_, snes_->iter, snes_->norm));
  }

  [[nodiscard]] bool has_default_test() const {
    return snes_->ops->converged == SNESConvergedDefault;
  }
  [[nodiscard]] bool is_forced() const {
    return snes_->forceiteration == PETSC_TRUE && first_norm_ < snes_->abstol;
  }

  // Whether SNES's verdict is premature. The residual may have to grow while the energy falls.
  bool is_premature(SNESConvergedReason reason) {
    if (!has_default_test() || snes_->iter == 0) return false;
    if (reason == SNES_DIVERGED_DTOL) return true;
    if (reason == SNES_CONVERGED_FNORM_ABS) return is_forced() && !gauge.confirms_fall(forced_fall);
    return reason == SNES_CONVERGED_FNORM_RELATIVE && !gauge.confirms_fall(snes_->rtol);
  }

  // A step may be short because it was held back. Then it says nothing about the error in x.
  void test() {
    const bool is_tested = snes_->normschedule == SNES_NORM_ALWAYS;
    const bool is_telling = gauge.is_contracting() && gauge.is_below(snes_->stol);
    SNESConvergedReason& reason = snes_->reason;
    if (is_tested) {
      const double step = is_telling ? snes_->ynorm : std::max(snes_->ynorm, snes_->xnorm);
      check(snes_->ops->converged(snes_, snes_->iter, snes_->xnorm, step, snes_->norm, &reason,
                                  snes_->cnvP));
    }
    withheld_ = is_premature(reason) ? std::exchange(reason, SNES_CONVERGED_ITERATING)
                                     : SNES_CONVERGED_ITERATING;
    if (reason != SNES_CONVERGED_ITERATING || !is_at_limit()) return;
    const bool stands = withheld_ == SNES_CONVERGED_FNORM_RELATIVE
                            ? gauge.has_all_but_arrived()
                            : withheld_ != SNES_CONVERGED_ITERATING;
    reason = stands ? withheld_ : is_tested ? SNES_DIVERGED_MAX_IT : SNES_CONVERGED_ITS;
  }

  SNES snes_;
  SnesProblem& problem_;
  const Options& options_;
  bool has_begun_ = false;
  double first_norm_ = 0;
  double objective_ = 0;                                     // at the last step that was shown
  SNESConvergedReason withheld_ = SNES_CONVERGED_ITERATING;  // at the last step
  Index products_ = 0;                                       // since the last step that was shown
  std::vector<double> last_;                                 // the last x that was shown
  PetscInt residuals_ = 0;                                   // evaluated by then
  std::optional<Root> root_;                                 // the last that the solve has left
};

// From a start that has been shown. x is the last accepted point throughout.
void descend(SNES snes, SnesProblem& problem, SnesHost& host, PlugIn& plug_in, SignMemory& sign,
             std::vector<double>& x) {
  const bool has_matrix = wants_matrix(plug_in.options);
  if (has_matrix) problem.inspect_jacobian(x);
  problem.publish(x, 0);
  host.measure(x);
  if (has_matrix && !problem.has_given_sign())
    problem.hessian.signs = find_signs(snes, problem, x, sign);
  if (sign.is_in_doubt) plug_in.remark(sign_doubt);
  for (bool is_set = !has_matrix; !is_set && !host.has_root();) {
    const auto step = step_to_dirichlet_values(problem, plug_in, x);
    if (!step) break;
    is_set = step->is_whole;
    host.gauge.distrust();
    const Host::Answer answer = host.show(x = step->x, 0, step->products);
    if (answer == Host::Answer::end) return;
    if (answer == Host::Answer::has_changed) x = problem.solution();
  }
  const Status status = plug_in.solve(host, plug_in.options, x);
  host.conclude(x, status);
}

}  // namespace

void solve(SNES snes, PC pc, PlugIn& plug_in, SignMemory& sign) {
  snes->reason = SNES_CONVERGED_ITERATING;
  snes->vec_func_init_set = PETSC_FALSE;
  sign.is_in_doubt = false;
  plug_in.forget_last_solve();
  SnesProblem problem(snes, pc, plug_in.inverses_for(snes->vec_sol), plug_in.options);
  SnesHost host(snes, problem, plug_in.options);
  if (host.show(problem.solution(), 0, 0) == Host::Answer::end) return;
  std::vector<double> x = problem.solution();
  try {
    descend(snes, problem, host, plug_in, sign, x);
  } catch (const Divergence& divergence) {
    host.give_up(divergence.reason);
  } catch (const UnsymmetricJacobian&) {
    if (!host.has_root()) throw;
    host.give_up(snes_reason(Status::stalled));
  }
  if (host.return_to_root(x)) {
    plug_in.remark(unstable_root);
    check(PetscInfo(snes, "%s", unstable_root));
  }
  host.finish(x);
}

}  // namespace arcqk::petsc
