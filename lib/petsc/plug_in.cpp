#include "plug_in.hpp"

#include <arcqk/environment.hpp>

#include <array>
#include <cmath>
#include <numeric>

#include "options/option_names.hpp"

namespace arcqk::petsc {
namespace {

// A solve is stuck after so many steps in a row that are this short beside x, and do not halve the
// gradient between them. A healthy quasi-Newton solve may need dozens of steps to halve it.
constexpr Index most_idle_newton_steps = 2;
constexpr Index most_idle_secant_steps = 50;
constexpr double short_step = 1e-8;

// Follows the stages of one solve, each of which is a solve of arcqk's.
class Stages {
 public:
  Stages(Host& host, const Reduction& reduction, Hessian hessian)
      : host_(host),
        reduction_(reduction),
        most_idle_steps_(is_quasi_newton(hessian) ? most_idle_secant_steps
                                                  : most_idle_newton_steps) {}

  Action operator()(const Iteration& now) {
    if (now.iterations == 0) products_ = idle_steps_ = 0;
    if (std::isnan(first_norm)) first_norm = now.gradient_norm;
    answer =
        host_.watch(now, now.hessian_products - std::exchange(products_, now.hessian_products));
    if (has_tolerance && now.iterations > 0) {
      std::array square{std::inner_product(now.x.begin(), now.x.end(), now.x.begin(), 0.0)};
      if (reduction_) reduction_(square);
      const bool is_idle =
          now.step_norm <= short_step * std::sqrt(square[0]) && now.gradient_norm > last_norm_ / 2;
      idle_steps_ = is_idle ? idle_steps_ + 1 : 0;
    }
    if (idle_steps_ == 0) last_norm_ = now.gradient_norm;
    if (answer == Host::Answer::has_converged) return Action::converge;
    return answer == Host::Answer::proceed && !is_stuck() ? Action::proceed : Action::stop;
  }

  [[nodiscard]] bool is_stuck() const { return idle_steps_ >= most_idle_steps_; }

  Host::Answer answer = Host::Answer::proceed;
  double first_norm = NAN;
  bool has_tolerance = false;

 private:
  Host& host_;
  const Reduction& reduction_;
  Index most_idle_steps_;
  Index products_ = 0;
  Index idle_steps_ = 0;
  double last_norm_ = 0;  // before the idle steps
};

void take_from_limits(Options& options, const Summary& spent) {
  const auto take = [](auto& limit, auto used) { limit -= std::min<decltype(used)>(limit, used); };
  take(options.max_iterations, spent.iterations);
  take(options.max_evaluations, std::min(spent.objective_evaluations, options.max_evaluations - 1));
  take(options.max_products, spent.hessian_products);
  take(options.max_time, spent.seconds);
}

}  // namespace

PlugIn::PlugIn(const char* prefix) : prefix_(prefix) {
  options.warm_start = true;  // a program that solves again is taking time or load steps
  int ranks = 0;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  if (ranks > 1 && options.threads == 0) options.threads = 1;  // the ranks fill the cores
}

void PlugIn::set_from_options(OptionItems items, PC pc) {
  for (const OptionDescription& option : describe_options()) {
    std::string flag = "-" + prefix_ + option.name;
    std::replace(flag.begin() + 1, flag.end(), '-', '_');
    std::array<char, 4096> value{};
    PetscBool is_set = PETSC_FALSE;
    check(PetscOptionsString_Private(items, flag.c_str(), option.help.c_str(), "None",
                                     options.get(option.name).c_str(), value.data(), value.size(),
                                     &is_set));
    if (is_set == PETSC_TRUE)
      options.set(option.name, option.is_switch && value[0] == 0 ? "true" : value.data());
  }
  // A PC that nobody names must stay without a type.
  PCType type = nullptr;
  check(PCGetType(pc, &type));
  if (type != nullptr || is_named_in_options(pc)) check(PCSetFromOptions(pc));
}

void PlugIn::view(PetscViewer viewer) const {
  PetscBool is_text = PETSC_FALSE;
  check(PetscObjectTypeCompare(object(viewer), PETSCVIEWERASCII, &is_text));
  if (is_text == PETSC_FALSE) return;
  std::string text = "arcqk " + std::string(version()) + ":";
  for (const OptionDescription& option : describe_options()) {
    const std::string value = options.get(option.name);
    if (value != option.default_value || option.name == "method")
      text += " " + option.name + "=" + value;
  }
  check(PetscViewerASCIIPrintf(viewer, "%s\n%s", text.c_str(), remarks_.c_str()));
  if (!summary_) return;
  check(PetscViewerASCIIPrintf(
      viewer, "hessian %s, layout %s, preconditioner %s, %s precision, %d threads\n",
      summary_->hessian.c_str(), summary_->layout.c_str(), summary_->preconditioner.c_str(),
      summary_->precision.c_str(), summary_->threads));
  check(PetscViewerASCIIPrintf(viewer, "stability %s, route %s\n",
                               to_string(summary_->stability).data(), summary_->route.c_str()));
  if (summary_->status != Status::stopped)
    check(PetscViewerASCIIPrintf(viewer, "%s\n", summary_->message.c_str()));
}

Inverses& PlugIn::inverses_for(Vec like) {
  const bool has_changed = std::exchange(local_size_, local_size(like)) != local_size(like);
  return holds_on_any(like, has_changed) || !inverses_ ? inverses_.emplace() : *inverses_;
}

Solver& PlugIn::solver_with(const Options& settings) {
  if (solver_) solver_->set_options(settings);
  return solver_ ? *solver_ : solver_.emplace(settings);
}

Status PlugIn::solve(Host& host, Options settings, std::vector<double>& x) {
  Reduction reduction;
  Stages stages(host, reduction, settings.hessian);
  const bool is_left_to_host = !settings.atol && !settings.rtol && !settings.gtol;
  stages.has_tolerance = is_left_to_host;
  settings.on_iteration = std::ref(stages);
  while (true) {
    if (stages.has_tolerance) std::tie(settings.atol, settings.rtol) = host.tolerance();
    summary_ = std::visit(
        [&](const auto& problem) {
          reduction = problem.reduction;
          return solver_with(settings).minimize(problem, x);
        },
        host.describe(x));
    take_from_limits(settings, *summary_);
    const Status status = summary_->status;
    if (stages.answer == Host::Answer::has_changed) {
      x = host.solution();
      if (settings.rtol.value_or(0) > 0)
        settings.atol =
            settings.atol.value_or(0) + *std::exchange(settings.rtol, 0) * stages.first_norm;
      continue;
    }
    if (stages.answer != Host::Answer::proceed || !is_left_to_host) return status;
    // The host has not ended the solve, so a success of arcqk's may have come too early.
    const bool is_early =
        status == Status::converged && (stages.has_tolerance || !host.gauge.is_plausible());
    if (is_early && summary_->iterations > summary_->rejected_steps) continue;
    if (!stages.has_tolerance) return is_early ? Status::stalled : status;
    if (!is_early && !stages.is_stuck() && status != Status::stalled) return status;
    stages.has_tolerance = false;
    settings.atol = settings.rtol = std::nullopt;
  }
}

}  // namespace arcqk::petsc

PetscErrorCode arcqk_petsc_register() {
  PetscCall(TaoRegister(TAOARCQK, arcqk::petsc::create_tao_type));
  return SNESRegister(SNESARCQK, arcqk::petsc::create_snes_type);
}

// What -dll_append looks for, by the library's name.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" ARCQK_API PetscErrorCode PetscDLLibraryRegister_arcqk_petsc() {
  return arcqk_petsc_register();
}
