#include "solver/arcqk_method.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

SearchSettings search_settings(const Options& options) {
  Fit fit = Fit::ratio;
  if (options.rules == Rules::paper) fit = Fit::difference;
  if (options.rules == Rules::guaranteed) fit = Fit::bounded;
  return {options.shift_mode, fit, options.shifts, options.shift_subdivisions,
          options.memory_budget};
}

}  // namespace

ArcqkMethod::ArcqkMethod(Context& context, const Options& options)
    : context_(context),
      regularization_(options),
      forcing_(options),
      search_(context, search_settings(options)) {}

void ArcqkMethod::begin(Model& model, const StoppingTest& test, Index n) {
  model_ = &model;
  regularization_.begin();
  forcing_.begin(test);
  search_.reserve(n, model.krylov(), most_inner_steps(context_.team.unknowns()));
}

std::optional<Step> ArcqkMethod::first_step(const Point& point) {
  const double gradient_norm = search_.start(model_->process());
  if (regularization_.needs_calibration(*model_)) {
    regularization_.calibrate(context_, point, gradient_norm, search_.basis().first_length());
  }
  return form(search_.choose(alpha(), forcing_.stop_at(point, gradient_norm, *model_)));
}

std::optional<Step> ArcqkMethod::next_step() {
  const auto step = form(search_.resume(alpha()));
  if (step) regularization_.resumed_with(*step);
  return step;
}

std::optional<Step> ArcqkMethod::form(const ShiftSolve* solve) {
  if (solve == nullptr) return {};
  Step step{search_.form(), solve->norm(), solve->lambda(), solve->b_dot_x()};
  step.residual = solve->residual_norm();
  if (Recurrence(model_->krylov()).is_galerkin()) {
    // With the residual orthogonal to d, as in the paper's (2.4).
    step.decrease = (step.slope + step.lambda * step.norm * step.norm) / 2;
  } else {
    product_.resize(length(step.d));
    context_.watch.before_product();
    const double own = model_->hessian().multiply_add(1 / step.norm, step.d, 0, step.d, product_);
    step.decrease = step.slope - step.norm * context_.team.sum(own) / 2;
  }
  return step;
}

}  // namespace arcqk
