#include "models/planner.hpp"

#include "base/cost_model.hpp"
#include "options/option_names.hpp"
#include "parallel/small_problem.hpp"

namespace arcqk {
namespace {

// A step that stopped at its limit is still taken if it got this far. It may be the last, and if
// not, the plan changes at the next iterate.
constexpr double useful_residual = 0.3;

// A model may be right about f and yet wrong in a few places, where the gradient then stays. So the
// share of the gradient that a step leaves counts as an error too, with this weight.
constexpr double weight_of_gradient = 0.3;

// A step is mostly shift if it took so few products, and the curvature makes up so little of its
// slope. A thin pattern's factor costs no more than its Hessian, so there a weaker sign will do.
struct ShiftSign {
  Index most_steps;
  double most_curvature;
};
constexpr ShiftSign usual_sign{10, 0.2};
constexpr ShiftSign thin_sign{30, 0.5};

// Such a step is slow if it leaves this share of the gradient.
constexpr double slow_share = 0.5;

// Of the curvature along the last step, with its shift. On a mesh the rows are far larger than
// that.
constexpr double least_row_share = 0.1;

// Rounding to floats adds about these shares of |H| |d| to the residual, and of d'|H|d to d'Hd.
constexpr double residual_rounding = 0x1p-22;
constexpr double energy_rounding = 0x1p-26;

// Floats are given up once that is this share of d'Hd, or more than the residual and the second
// share of the gradient. At the third share, the step is spoilt.
constexpr double harmful_energy = 0.2;
constexpr double harmless_residual = 1e-6;
constexpr double spoilt_residual = 0.01;

// A body's geometric stiffness grows with its displacement. So a Hessian from within this share of
// the whole way misjudges stability only as near as that to a critical load.
constexpr double near_share = 1e-4;

// Outside this range of gains, a solve's first step and a double's last digit show no rate.
constexpr double least_gain = 1;
constexpr double most_gain = 36;

double gain_of(double relative_residual, double least = least_gain) {
  return std::clamp(-std::log(relative_residual), least, most_gain);
}

}  // namespace

Planner::Planner(Context& context, const Options& options, Family family)
    : context_(context), options_(options), list_(list_preconditioners(context, options, family)) {}

bool Planner::begin(const Offer& offer, const Face& face) {
  const Facts& facts = facts_ = offer.facts;
  facts_.is_one_of_many = options_.warm_start;
  const std::tuple shape(facts.n, facts.source, offer.shape);
  const bool is_warm = std::exchange(last_shape_, shape) == shape && options_.warm_start;
  at_ = offer.problem;
  at_.face = &face;
  const Preconditioner wanted = options_.preconditioner;
  if (facts.damps) at_.damping = first_damping;
  at_.is_demanded = wanted != Preconditioner::automatic;
  const auto before = std::exchange(is_eligible_, {});
  std::optional<Index> first;
  const char* hindrance = nullptr;  // to the first that has the wanted name
  for (Index k = 0; k < length(list_); ++k) {
    const auto& [name, adoption, object] = list_[k];
    const char* obstacle = object->obstacle(at_);
    if (name == wanted && hindrance == nullptr) hindrance = obstacle;
    is_eligible_[k] = at_.is_demanded ? name == wanted && obstacle == nullptr
                      : facts.adapts  ? adoption != Adoption::never && obstacle == nullptr
                                      : name == Preconditioner::none;
    if (is_eligible_[k] && (!first || adoption == Adoption::at_once)) first = k;
  }
  if (!first && hindrance != nullptr) refuse("preconditioner=", name_of(wanted), hindrance);
  if (!first) {
    refuse("preconditioner=", name_of(wanted),
           at_.smooth != nullptr ? " is for least squares" : " is not for least squares");
  }
  if (!is_warm || is_eligible_ != before) {
    for (const ListedPreconditioner& entry : list_) entry.object->set_up();
    ledger_ = {};
    present_ = *first;
    is_built_ = false;
    unbooked_ = 0;
  }
  ledger_.hessian_has_failed = ledger_.is_ending = false;
  ledger_.stalled_at = unlimited;
  ledger_.travel = 0;
  ledger_.hessian_travel = HUGE_VAL;
  float_scale_.reset();
  facts_.candidates[present_] = Costs();
  choose();
  discard_hessian();
  return is_warm;
}

const Plan& Planner::choose(double reduction_left) {
  ledger_.reduction_left = reduction_left;
  return choose();
}

const Plan& Planner::choose() {
  plan_ = choose_plan(facts_, ledger_);
  at_.source = facts_.as_seen(plan_.source);
  if (!plan_.keeps_matrix)
    ledger_.hessian_drift = plan_.uses_matrix ? std::optional(0.0) : std::nullopt;
  return plan_;
}

void Planner::note_stall() {
  ledger_.stalled_at = context_.monitor.counts.iterations;
  choose();
}

void Planner::note_matrix(const MatrixNews& news) {
  at_.matrix = news.matrix;
  ledger_.hessian_travel = 0;
  if (!news.entries) return;
  facts_.entries = *news.entries;
  discard_hessian();
  choose();
  is_built_ &= !news.has_new_pattern;
}

bool Planner::update(const Point& point, SymmetricOperator& hessian) {
  at_.x = point.x;
  at_.gradient = point.whole_gradient;
  at_.hessian = &hessian;
  if (!plan_.uses_matrix) at_.matrix = nullptr;
  ++at_.iterate;
  at_.is_undamped = false;
  float_scale_ = plan_.is_single ? hessian.in_floats()->round_to_floats() : std::nullopt;
  ledger_.floats_have_failed |= plan_.is_single && !float_scale_;
  if (!std::exchange(ledger_.hessian_has_failed, false)) return take_up(best_preconditioner());
  in_use_ = nullptr;
  facts_.candidates = {};
  facts_.candidates[present_] = Costs();
  return true;
}

Index Planner::best_preconditioner() {
  while (true) {
    for (Index k = 0; k < length(list_); ++k)
      facts_.candidates[k] = is_eligible_[k] ? list_[k].object->costs(at_) : std::nullopt;
    if (!facts_.candidates[present_]) facts_.candidates[present_] = Costs();
    const Index best = choose_preconditioner(facts_, ledger_, present_);
    if (best == present_ || !facts_.candidates[best]->study) return best;
    const auto lap = context_.monitor.time(&Times::preconditioner);
    list_[best].object->study(at_);
  }
}

bool Planner::take_up(Index preconditioner, bool is_too_old) {
  const bool is_new = preconditioner != present_;
  if (is_new) {
    chosen().object->release();
    ledger_.steps_back += preconditioner < present_ ? 1 : 0;
    present_ = preconditioner;
    ledger_.solve_count = 0;
    is_built_ = false;
  }
  age_preconditioner(is_too_old);
  at_.seems_badly_scaled = false;
  at_.scales = {};
  return is_new;
}

void Planner::follow_face() {
  if (face_ != at_.face->version() && in_use_ != nullptr && costs().follows_face)
    age_preconditioner();
}

bool Planner::drop_damping() {
  if (!chosen().object->damping().matters()) return false;
  at_.is_undamped = true;
  age_preconditioner();
  return true;
}

void Planner::age_preconditioner(bool is_too_old) {
  AbstractPreconditioner& object = *chosen().object;
  const auto lap = context_.monitor.time(&Times::preconditioner);
  ++edition_;
  face_ = at_.face->version();
  change_ = is_built_ ? object.follow(at_, ledger_.preconditioner_drift) : HUGE_VAL;
  if ((is_too_old && change_ > 0) || is_worn_out(costs(), ledger_, change_)) {
    const bool is_again = std::exchange(is_built_, false);  // a limit may end the build
    object.build(at_);
    is_built_ = true;
    facts_.candidates[present_] = object.costs(at_).value_or(Costs());
    at_.has_locality &= costs().has_locality;
    unbooked_ = is_again ? costs().build : 0;
    change_ = ledger_.preconditioner_drift = ledger_.preconditioner_work = 0;
  }
  in_use_ = object.helps() ? &object : nullptr;
  if (float_scale_ && in_use_ != nullptr && in_use_->float_inverse() == nullptr)
    float_scale_.reset();
}

bool Planner::has_matrix_near(const Point& iterate) const {
  return plan_.source == Hessian::sparse && (at_.matrix != nullptr || facts_.is_external) &&
         ledger_.hessian_travel <= near_share * std::min(ledger_.travel, iterate.x_norm);
}

double Planner::hessian_work() const {
  return cost::hessian / (at_.hessian->one_pass() != nullptr ? cost::one_pass_share : 1);
}

void Planner::open_solve() {
  booked_steps_ = 0;
  was_cut_short_ = false;
}

Index Planner::limit_for(double residual) {
  aim_ = gain_of(residual);
  limit_ = step_limit(facts_, ledger_, plan_, present_, aim_, change_);
  limit_ += std::min(booked_steps_, most_inner_steps(facts_.n) - limit_);
  return limit_;
}

// A solve that was cut short is booked with the work that it would have taken to finish.
bool Planner::note_solve(const SolveReport& solve) {
  const Index steps = solve.products;
  was_cut_short_ = steps >= limit_ && limit_ < most_inner_steps(facts_.n);
  const ShiftSign sign = at_.matrix != nullptr && at_.matrix->is_thin() ? thin_sign : usual_sign;
  was_mostly_shift_ = solve.curvature_share < sign.most_curvature && steps <= sign.most_steps;
  curvature_share_ = solve.curvature_share;
  if (steps <= booked_steps_) return was_cut_short_;
  if (booked_steps_ == 0 || ledger_.solve_count == 0) {
    ++ledger_.solve_count;
    ledger_.newest() = {};
  }
  const double residual = solve.residual;
  const double shortfall =
      was_cut_short_ ? std::max(aim_ / gain_of(residual, least_gain / 2), 1.0) : 1;
  const double work = costs().step * static_cast<double>(steps - booked_steps_);
  const double gain = std::max(gain_of(residual), was_cut_short_ ? aim_ : 0);
  const InnerSolves more{shortfall * work + std::exchange(unbooked_, 0),
                         std::max(gain - ledger_.newest().gain, 0.0)};
  for (InnerSolves* sum : {&ledger_.newest(), &ledger_.totals[present_]})
    *sum = {sum->work + more.work, sum->gain + more.gain};
  ledger_.preconditioner_work += work;
  ledger_.longest_solve = std::max(ledger_.longest_solve, steps);
  booked_steps_ = steps;
  return was_cut_short_;
}

void Planner::note_progress(const Move& move, double length, double factor) {
  at_.least_row = least_row_share * move.slope / length / length;
  ledger_.note_error(weight_of_gradient * factor);
  ledger_.is_ending = false;
  ledger_.travel += length;
  ledger_.hessian_travel += length;
  // Where shifts end the inner solves at once, those show nothing slow. But such steps are little
  // more than the gradient, and on a mesh they go much further in a strong preconditioner's norm.
  const bool may_be_mesh = !costs().is_strong && ledger_.steps_back == 0;
  // A fit's factor brings damping and the pull-back, so there any slow step counts.
  const bool is_weak = facts_.damps || (was_mostly_shift_ && plan_.source == Hessian::sparse &&
                                        at_.smooth != nullptr && !is_small(context_.communicator));
  if (is_weak && factor > slow_share && may_be_mesh && ledger_.solve_count > 0)
    ledger_.newest() = {ledger_.newest().work + hessian_work(), 1};
}

void Planner::note_ratio(double rho) {
  ledger_.note_error(std::abs(1 - rho));
  if (!facts_.damps || !costs().is_strong) return;
  at_.damping = chosen().object->local_blocks() != nullptr
                    ? next_damping(at_.damping, rho)
                    : next_damping_without_blocks(at_.damping, rho, curvature_share_);
}

Planner::Revision Planner::strengthen() {
  const Index best = best_preconditioner();
  if (best == present_ && !(costs().is_strong && change_ > 0)) return Revision::none;
  return take_up(best, true) ? Revision::new_norm : Revision::same_norm;
}

Planner::Revision Planner::revise(const Step& step) {
  if (was_cut_short_ && !(step.residual <= useful_residual * step.gradient_norm)) {
    if (const Revision revision = strengthen(); revision != Revision::none) return revision;
  }
  if (!float_scale_ || !is_spoilt_by_floats(step)) return Revision::none;
  float_scale_.reset();
  return Revision::same_norm;
}

// Once rounding is what limits a solve, the later ones are in double precision; if it spoils the
// step, so is this one. A preconditioner discounts the rough residual that rounding adds, and there
// the error in d'Hd decides.
bool Planner::is_spoilt_by_floats(const Step& step) {
  if (in_use_ != nullptr) {
    const ConstVector sizes = in_use_->float_inverse()->row_sizes();
    const double error = energy_rounding * sum_entries(context_, length(sizes), [&](Index i) {
                           return sizes[i] * step.d[i] * step.d[i];
                         });
    ledger_.floats_have_failed = !(error <= harmful_energy * step.slope);
    return !(error <= step.slope);
  }
  const double error = residual_rounding * *float_scale_ * step.norm;
  const bool is_sound = error <= spoilt_residual * step.gradient_norm;
  ledger_.floats_have_failed =
      !is_sound || error > std::max(step.residual, harmless_residual * step.gradient_norm);
  return !is_sound;
}

void Planner::rescale(ConstVector scales) {
  at_.seems_badly_scaled = true;
  at_.scales = scales;
}

}  // namespace arcqk
