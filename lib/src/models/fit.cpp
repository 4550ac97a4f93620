#include "models/fit.hpp"

#include "models/recklessness.hpp"
#include "models/thrown_parameters.hpp"
#include "models/validation.hpp"
#include "options/option_names.hpp"
#include "options/rule_set.hpp"

namespace arcqk {
namespace {

// A small fit's correction remembers nearly all. A large one's only has to find the few modes along
// which Gauss-Newton's steps creep.
constexpr Index updates_if_small = 40;
constexpr Index updates_if_large = 16;

// Where there are many such modes, it takes differences of gradients instead. A step of those costs
// as much as some twenty others, so they wait for so many steps in a row that each gain less than
// this share of f. If the solve has not ended by the last number, the cause lies elsewhere.
constexpr Index creeping_steps = 30;
constexpr double creeping_fall = 1e-3;
constexpr Index hopeless_steps = 200;

// While f falls by a percent or more the outliers are not known yet, and all their pull must count
// as curvature. So it must at the start, where the last f is NaN.
double caution_after(double last_objective, double objective) {
  constexpr double fast_fall = 0.01;
  const double fall = (last_objective - objective) / objective;
  return fall < fast_fall ? fall / fast_fall : 1;
}

}  // namespace

void Fit::take(const LeastSquaresProblem& problem, Index n) {
  problem_ = &problem;
  validate_for_least_squares(options_);
  validate_sizes(problem, n);
  const Hessian source = jacobian_source(problem, options_);
  loss_.begin(problem);
  jacobian_.begin(problem, source, n, loss_.is_linear() ? nullptr : &loss_.groups());
  const Index unknowns = context_.communicator.unknowns();
  const bool adapts = rules_of(options_).adapts;
  const Facts facts{.n = unknowns,
                    .source = source,
                    .matrix_from = 0,
                    .adapts = adapts,
                    .damps = adapts && options_.krylov == Krylov::automatic &&
                             !arcqk::is_small(context_.communicator) && jacobian_.is_stored()};
  locals_.begin(n);
  offer_ = {Family::least_squares,
            {.least_squares = &problem,
             .source = source,
             .jacobian = &jacobian_,
             .own_damping = locals_.damping()},
            facts,
            0,
            options_.krylov != Krylov::automatic ? options_.krylov : Krylov::lsqr};
  model_ = Model::gauss_newton;
  slow_steps_ = 0;
  differences_.begin(true);
  objective_ = NAN;
  largest_ = {};
  is_factored_ = false;
  corrected_.begin(n, is_small() ? updates_if_small : updates_if_large);
  residuals_.raw.resize(problem.residual_count);
  trial_.raw.resize(problem.residual_count);
  hessian_.reserve(problem.residual_count);
}

bool Fit::is_small() const { return offer_.facts.adapts && arcqk::is_small(context_.communicator); }

bool Fit::may_correct() const {
  return (is_small() || is_factored_) && loss_.is_linear() && options_.krylov == Krylov::automatic;
}

double Fit::cost(ConstVector x, Vector residuals) {
  context_.monitor.timed(&Times::objective, problem_->residuals, x, residuals);
  return context_.communicator.sum(loss_.cost(residuals));
}

double Fit::value(ConstVector x) {
  differentiated_ = nullptr;
  return trial_objective_ = cost(x, trial_.raw);
}

double Fit::probe(ConstVector x) {
  probed_residuals_.resize(residuals_.raw.size());
  return cost(x, probed_residuals_);
}

// Fletcher and Xu's sign is that f falls by less than a fifth. So it does along a curved valley,
// where Gauss-Newton is the better model; but there F is small beside the terms J x. A
// large fit follows such a valley with damping, which turns the correction off.
bool Fit::has_large_residuals(ConstVector x) {
  constexpr double slow_fall = 0.8;
  constexpr double share_of_terms = 1e-3;
  if (!(trial_objective_ > slow_fall * objective_)) return false;
  if (!is_small()) return true;
  probed_residuals_.resize(residuals_.raw.size());
  const double terms = jacobian_.multiply_add(Side::plain, 1, x, 0, trial_.raw, probed_residuals_);
  return 2 * trial_objective_ > share_of_terms * terms;
}

double Fit::differentiate(ConstVector x, Vector gradient) {
  ++context_.monitor.counts.gradient_evaluations;
  corrected_.skip_step();
  if (may_correct() && has_large_residuals(x)) {
    const Vector lagged = corrected_.lagged_gradient();
    fill(context_, 0, lagged);
    jacobian_.multiply_add(Side::transposed, 1, trial_.raw, 0, lagged, lagged);
  }
  loss_.predict(residuals_.raw, residuals_.shares, trial_.raw,
                caution_after(objective_, trial_objective_), trial_.shares);
  loss_.weigh(trial_.raw, trial_.shares, true, trial_.rows, trial_.weighted);
  jacobian_.multiply_transposed_at(trial_.at(x), trial_.for_model(), gradient);
  differentiated_ = x.data();
  return jacobian_.error_of(trial_.for_model());
}

std::array<double, 2> Fit::split_change(ConstVector d, ConstVector reached) {
  Buffer<double>& foreseen = probed_residuals_;
  foreseen.resize(residuals_.raw.size());
  const double square = jacobian_.multiply_add(Side::plain, 1, d, 0, residuals_.raw, foreseen);
  unforeseen_.resize(foreseen.size());
  combine(context_, 1, reached, -1, residuals_.raw, unforeseen_);
  residuals_.rows.scale(unforeseen_);
  residuals_.rows.flatten(unforeseen_);
  return {square, combine(context_, 1, unforeseen_, -1, foreseen, unforeseen_)};
}

bool Fit::is_reckless(ConstVector x, ConstVector d) {
  if (!is_small() || !is_thrown(x, d)) return false;
  const auto [foreseen, rest] = split_change(d, trial_.raw);
  return !is_foreseen(foreseen, rest);
}

// The residuals that J did not foresee are what a curved valley adds to f.
double Fit::stray(ConstVector /*from*/, ConstVector step, ConstVector end, Buffer<double>& force) {
  if (!is_factored_ || model_ == Model::differenced) return 0;
  differentiated_ = nullptr;
  const double square = split_change(step, trial_.raw)[1];
  force.resize(length(end));
  fill(context_, 0, force);
  jacobian_.multiply_add(Side::transposed, 1, unforeseen_, 0, force, force);
  return square / 2;
}

bool Fit::take_back_blocks(ConstVector x, const Move& move) {
  if (!locals_.exist()) return false;
  split_change(move.d, trial_.raw);
  return locals_.judge(
      {x, move.d, residuals_.for_model(), probed_residuals_, unforeseen_, least_damping_}, rest_);
}

bool Fit::take_back_rates(ConstVector x, ConstVector d) {
  if (context_.communicator.is_distributed() || !is_reckless(x, d)) return false;
  alone_.resize(residuals_.raw.size());
  return take_back_parameters(x, largest_, d, rest_, [&](ConstVector part) {
    if (box_.share(x, 1, part) < 1) return false;
    std::array<double, most_small_unknowns> room{};
    const Vector place = Vector(room).first(x.size());
    box_.step(x, 1, part, place);
    context_.monitor.before_objective();
    cost(place, alone_);
    const auto [foreseen, rest] = split_change(part, alone_);
    return is_foreseen(foreseen, rest);
  });
}

std::optional<Move> Fit::take_back_parts(const Point& from, const Move& move) {
  if (!move.is_modelled) {
    locals_.note_probe();
    return {};
  }
  rest_.resize(from.x.size());
  if (!(is_small() ? take_back_rates(from.x, move.d) : take_back_blocks(from.x, move))) return {};
  const double slope = -dot(context_, from.whole_gradient, rest_);
  const double square =
      jacobian_.multiply_add(Side::plain, 1, rest_, 0, residuals_.raw, probed_residuals_);
  return Move{rest_, slope, slope - square / 2, true};
}

// Far from the data, a robust loss is all but flat, and short steps along it lead a rate or a width
// astray. So the first step is Gauss-Newton's own, which is cut back if it is reckless.
double Fit::usual_length(Hessian /*source*/, const Point& point) {
  constexpr double boundless = 1e8;
  const bool is_first = context_.monitor.counts.iterations == 0;
  return point.x_norm * (is_first && is_small() && !loss_.is_linear() ? boundless : 1);
}

bool Fit::follow(const Choices& choices) {
  locals_.move_to(x_, objective_, offer_.facts.damps ? choices.blocks : nullptr,
                  jacobian_.matrix());
  is_factored_ = offer_.facts.damps && choices.name == Preconditioner::cholesky && !locals_.exist();
  least_damping_ = choices.damping.local;
  return false;
}

// After a detour, the residuals and the Jacobian at hand are another point's.
void Fit::move_to(const Point& point) {
  if (differentiated_ != point.x.data()) {
    context_.monitor.before_objective();
    value(point.x);
    unforeseen_.resize(point.x.size());
    differentiate(point.x, unforeseen_);
  }
  differentiated_ = nullptr;
  std::swap(residuals_, trial_);
  jacobian_.settle_at(residuals_.at(point.x));
  slow_steps_ = point.objective > (1 - creeping_fall) * objective_ ? slow_steps_ + 1 : 0;
  objective_ = point.objective;
  x_ = point.x;
  for (Index j = 0; j < length(x_) && is_small(); ++j)
    largest_[j] = std::max(largest_[j], std::abs(x_[j]));
  const bool is_corrected = may_correct() && corrected_.move_to(point.x, point.whole_gradient);
  model_ = is_corrected ? Model::corrected : Model::gauss_newton;
  if (is_factored_ && may_correct() && offer_.facts.source == Hessian::sparse &&
      slow_steps_ >= creeping_steps && slow_steps_ < hopeless_steps) {
    model_ = Model::differenced;
    differences_.set(gradient_, point.x, point.whole_gradient);
  }
}

void Fit::gradient_beside(ConstVector x, Vector gradient) {
  alone_.resize(residuals_.raw.size());
  cost(x, alone_);
  jacobian_.multiply_transposed_at({x, alone_}, alone_, gradient);
}

SymmetricOperator& Fit::ready(Hessian /*source*/) {
  if (model_ == Model::differenced) return differences_;
  return model_ == Model::corrected ? static_cast<SymmetricOperator&>(corrected_) : hessian_;
}

HessianSource::Recipe Fit::recipe(const Choices& choices, const Face& /*face*/) {
  const bool is_damped = choices.damping.matters() && options_.krylov == Krylov::automatic &&
                         model_ != Model::differenced;
  return {model_ != Model::gauss_newton || is_damped ? Krylov::cg : offer_.krylov,
          choices.preconditioner, is_damped};
}

Process* Fit::normal_process(InverseOperator* preconditioner, std::optional<ConstVector> offset,
                             ConstVector gradient) {
  if (offset) {
    linear_residuals_.resize(residuals_.raw.size());
    jacobian_.multiply_add(Side::plain, 1, *offset, 1, residuals_.for_model(), linear_residuals_);
  }
  process_->set({&jacobian_, preconditioner, offset ? linear_residuals_ : residuals_.for_model(),
                 gradient, -1});
  return process_.get();
}

bool Fit::bound_diagonal(ConstVector /*sizes*/, Vector diagonal) {
  jacobian_.return_to_iterate();
  jacobian_.square_columns(diagonal);
  return true;
}

const char* Fit::layout_name(Hessian /*source*/) const {
  const GeneralMatrix* matrix = offer_.problem.jacobian->matrix();
  return matrix != nullptr ? matrix->layout_name() : "none";
}

}  // namespace arcqk
