#include "steps/subproblem.hpp"

#include "krylov/recurrence.hpp"
#include "options/option_names.hpp"
#include "parallel/small_problem.hpp"
#include "steps/arcq_method.hpp"
#include "steps/arcqk_method.hpp"
#include "steps/steihaug_method.hpp"

namespace arcqk {
namespace {

std::unique_ptr<StepMethod> make_method(Context& context, const Options& options) {
  if (options.method == Method::steihaug) return std::make_unique<SteihaugMethod>(context, options);
  if (options.method == Method::arcq) return std::make_unique<ArcqMethod>(context, options);
  return std::make_unique<ArcqkMethod>(context, options);
}

}  // namespace

Subproblem::Subproblem(Context& context, const Options& options, const Box& box)
    : context_(context),
      options_(options),
      box_(box),
      method_(make_method(context, options)),
      forcing_(rules_of(options).forcing) {}

bool Subproblem::begin(HessianSource& source, Index n) {
  if (box_.exists() && options_.method == Method::arcq)
    refuse("method=arcq cannot work with bounds; use arcqk or steihaug");
  source_ = &source;
  const Offer offer = source.offer();
  std::optional<Planner>& planner = planners_[offer.family == Family::smooth ? 0 : 1];
  planner_ = planner ? &*planner : &planner.emplace(context_, options_, offer.family);
  face_.begin(box_.exists() ? n : 0);
  const bool is_warm = planner_->begin(offer, face_);
  source.begin(planner_->choices());
  method_->begin(n, offer.krylov);
  forcing_.begin();
  return is_warm;
}

bool Subproblem::move_to(const Point& point, double reduction_left) {
  hold_pressed(point);
  source_->move_to(point);
  const Plan& plan = planner_->choose(reduction_left);
  if (plan.uses_matrix && !plan.keeps_matrix) planner_->note_matrix(source_->evaluate_matrix());
  const bool has_new_norm = planner_->update(point, source_->ready(plan.source));
  return source_->follow(planner_->choices()) || has_new_norm;
}

void Subproblem::hold_pressed(const Point& point) {
  offset_.reset();
  right_side_ = point.gradient();
  if (!box_.exists()) return;
  face_.set([&](Index i) {
    return box_.presses(i, point.x[i], point.whole_gradient[i]) ? Face::rigid : 0;
  });
}

void Subproblem::aim_from(const Point& point) {
  hold_pressed(point);
  planner_->follow_face();
}

void Subproblem::aim(ConstVector d, ConstVector gradient) {
  offset_ = d;
  right_side_ = gradient;
  planner_->follow_face();
}

InverseOperator* Subproblem::on_face(InverseOperator* inverse) {
  if (inverse != nullptr && planner_->costs().is_strong && !face_.holds_any())
    inverse = source_->complete(*inverse, planner_->edition());
  face_.set_preconditioner(inverse);
  return face_.holds_any() ? &face_ : inverse;
}

void Subproblem::prepare(Lanczos& lanczos, InverseOperator* inverse, ConstVector gradient) {
  SymmetricOperator& hessian = *planner_->curvature().hessian;
  lanczos.set(face_.has_springs() ? face_operator_.set(hessian, face_, false) : hessian,
              on_face(inverse), gradient, -1, planner_->choices().float_scale);
}

std::optional<ConstVector> Subproblem::respond(double lambda, ConstVector force, double residual,
                                               Index most_steps) {
  const auto lap = context_.monitor.time(&Times::inner_solves);
  prepare(second_lanczos_, planner_->choices().preconditioner, force);
  return single_shift_.solve(second_lanczos_, length(force), lambda,
                             {.relative_residual = residual, .most_steps = most_steps});
}

bool Subproblem::start(double gradient_norm) {
  const auto lap = context_.monitor.time(&Times::inner_solves);
  const Choices now = planner_->choices();
  const auto [krylov, inverse, is_direct] = source_->recipe(now, face_);
  const Curvature& at = planner_->curvature();
  planner_->open_solve();
  was_cut_short_ = false;
  Process* process = is_direct ? static_cast<Process*>(&direct_) : &lanczos_;
  if (is_for_least_squares(krylov)) {
    process = source_->normal_process(on_face(inverse), offset_, right_side_);
  } else {
    prepare(lanczos_, inverse, right_side_);
  }
  const double dual_norm = method_->start({process, krylov, at.hessian, at.matrix, right_side_,
                                           gradient_norm, is_quasi_newton(now.plan.source)});
  forcing_.move_to(gradient_norm, dual_norm);
  return dual_norm > 0;
}

double Subproblem::alpha_for(double length) { return method_->alpha_for(length); }

InnerStop Subproblem::stop_for(const Accuracy& accuracy) {
  const Facts& facts = planner_->facts();
  const Plan& plan = planner_->plan();
  const Costs& costs = planner_->costs();
  const bool is_fit = planner_->curvature().least_squares != nullptr;
  const InnerStop stop =
      forcing_.stop(accuracy, {costs.is_strong, is_fit && is_small(context_.communicator),
                               !is_fit && plan.source == Hessian::fd});
  return forcing_.limit(stop, planner_->limit_for(stop.relative_residual),
                        facts.damps && !costs.is_strong && context_.monitor.counts.iterations == 0);
}

std::optional<Step> Subproblem::first_step(double alpha, const Accuracy& accuracy) {
  const auto lap = context_.monitor.time(&Times::inner_solves);
  return book(method_->first_step(alpha, stop_for(accuracy)));
}

std::optional<Step> Subproblem::next_step(double alpha) {
  const auto lap = context_.monitor.time(&Times::inner_solves);
  return book(method_->next_step(alpha));
}

std::optional<Step> Subproblem::book(std::optional<Step> step) {
  if (step) {
    was_cut_short_ = planner_->note_solve(
        {step->products, step->residual / step->gradient_norm, step->curvature_share()});
  }
  return step;
}

double Subproblem::learn(double alpha, const Step& step, double rho, Outcome outcome) {
  forcing_.learn(step);
  return method_->next_alpha(alpha, step, rho, outcome);
}

double Subproblem::multiply(double a, ConstVector v, Vector w) {
  source_->expect_any_length();
  context_.monitor.before_product();
  const double own = planner_->curvature().hessian->multiply_add(a, v, 0, v, w);
  source_->expect_any_length();
  return context_.communicator.sum(own);
}

SymmetricOperator& Subproblem::ready_products(const Point& at) {
  SymmetricOperator& hessian = source_->ready_true_hessian(planner_->plan().source);
  if (planner_->curvature().least_squares != nullptr) return hessian;
  hold_pressed(at);
  return face_.holds_any() ? face_operator_.set(hessian, face_, true) : hessian;
}

Process& Subproblem::true_process(ConstVector right_side) {
  SymmetricOperator& hessian = source_->ready_true_hessian(planner_->plan().source);
  planner_->follow_face();
  InverseOperator* inverse = preconditioner();
  if (inverse != nullptr) source_->expect_any_length();
  lanczos_.set(hessian, inverse, right_side, 1);
  return lanczos_;
}

// Without the matrix, a product with random signs stands in for |H|.
void Subproblem::bound_diagonal(const Point& at, ConstVector sizes, Vector diagonal) {
  if (source_->bound_diagonal(sizes, diagonal)) return;
  work_.resize(length(sizes));
  fill_random(context_, context_.monitor.counts.hessian_products, work_);
  generate(context_, work_,
           [&](Index i) { return (work_[i] + std::copysign(1.0, work_[i])) * sizes[i]; });
  const double size = norm(context_, work_);
  context_.monitor.before_product();
  ready_products(at).multiply_add(1 / size, work_, 0, work_, diagonal);
  per_unit(context_, size, sizes, diagonal);
}

}  // namespace arcqk
