#include "steps/bounded_steps.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// Rounds end once the model's gradient is this share of f's, or its error if that is larger, up to
// the second share; or once steps that the shift holds back have used the third share of the reach.
constexpr double tightest_share = 1e-3;
constexpr double loosest_share = 0.03;
constexpr double most_of_reach = 0.7;
constexpr int most_rounds = 100;

// The projected search: Armijo's share of the slope, the factor of each retreat, and their number.
constexpr double sufficient_share = 0.1;
constexpr double retreat = 4;
constexpr int most_retreats = 12;

// An unknown that comes within this share of its step from a limit goes all the way.
constexpr double snap = 1e-6;

// Across ranks the speed towards the first bound is overstated, by about this factor.
constexpr double overstatement = 1.2;

// An unknown that has made f undefined stops short of its bound for so many steps. A step that
// leaves less than this share of itself to go is such a stop.
constexpr std::uint8_t cautious_tries = 3;
constexpr double stop_share = 0.02;

// Springs need a mean over so many unknowns, and pay from so many layers.
constexpr double least_sample = 30;
constexpr double least_layers = 4;

// The interior path takes some fifteen builds of the preconditioner. It is followed once the rounds
// have cost a good part of that: after so many in a row without springs if each needs a new factor,
// and else after the second number.
constexpr int creeping_with_factor = 6;
constexpr int creeping_rounds = 24;

bool has_matrix(const Curvature& at) {
  return at.source == Hessian::sparse && at.matrix != nullptr;
}

// Springs are sized by the Hessian's rows, and a preconditioner must hear of them.
bool can_have_springs(const Curvature& at) {
  return has_matrix(at) || (at.source == Hessian::products && at.diagonal != nullptr &&
                            (!at.smooth->preconditioner || at.smooth->prepare_preconditioner));
}

// Only a strong preconditioner that hears of springs copes with the path's.
bool is_creeping(const Planner& planner, int rounds, int plain_rounds) {
  const bool has_factor = planner.choices().name == Preconditioner::cholesky;
  return planner.costs().is_strong && planner.costs().follows_face &&
         (rounds >= creeping_rounds || (has_factor && plain_rounds >= creeping_with_factor));
}

}  // namespace

void BoundedSteps::begin(Index n) {
  for (Buffer<double>* vector : {&d_, &slopes_, &move_, &next_, &product_, &face_slopes_})
    vector->resize(n);
  cautious_steps_.resize(n);
  std::fill(cautious_steps_.begin(), cautious_steps_.end(), 0);
  model_error_ = 1;
}

bool BoundedSteps::start(const Point& point) {
  point_ = &point;
  x_ = point.x;
  longest_ = HUGE_VAL;
  is_on_first_face_ = false;
  return return_to_first_face();
}

bool BoundedSteps::return_to_first_face() {
  if (std::exchange(is_on_first_face_, true)) return true;
  subproblem_.aim_from(*point_);
  return subproblem_.start(point_->gradient_norm);
}

double BoundedSteps::alpha_for(double length) {
  return_to_first_face();
  return subproblem_.alpha_for(length);
}

std::optional<Step> BoundedSteps::first_step(double alpha, const Accuracy& accuracy) {
  accuracy_ = accuracy;
  if (!return_to_first_face()) return {};
  return fit(subproblem_.first_step(alpha, accuracy));
}

// The first face's Krylov space is resumed if it is still there.
std::optional<Step> BoundedSteps::next_step(double alpha) {
  if (!is_on_first_face_ || was_undefined_) return first_step(alpha, accuracy_);
  return fit(subproblem_.next_step(alpha));
}

// Where f is not finite after a step onto a bound, the bound is blamed before the step's length.
// The unknowns that got there then stop short of it for a while.
bool BoundedSteps::learn(ConstVector x, const Step& step, double rho, Outcome outcome) {
  x_ = x;
  was_undefined_ = rho == -HUGE_VAL && sum([&](Index i) {
                                         const bool lands =
                                             step.d[i] != 0 && cautious_steps_[i] == 0 &&
                                             (step.d[i] == least(i) || step.d[i] == most(i));
                                         if (lands) cautious_steps_[i] = cautious_tries;
                                         return lands ? 1.0 : 0.0;
                                       }) > 0;
  if (was_undefined_) return true;
  model_error_ = std::abs(1 - rho);
  if (outcome == Outcome::unsuccessful) {
    longest_ = norm(context_, step.d) / 2;
  } else {
    // x has moved, so a stop is known by the distance that it left.
    context_.executor.for_each(d_.size(), d_.size(), [&](Index i) {
      const double left = step.d[i] < 0 ? least(i) : most(i);
      if (cautious_steps_[i] > 0 && std::abs(left) < stop_share * std::abs(step.d[i]))
        --cautious_steps_[i];
    });
  }
  return false;
}

// Sets the move by t p, and returns how many unknowns meet a limit.
double BoundedSteps::project(ConstVector p, double t) {
  return sum([&](Index i) {
    const double beyond = d_[i] + (1 + snap) * t * p[i];
    const bool hits = p[i] != 0 && (beyond <= least(i) || beyond >= most(i));
    next_[i] = !hits ? d_[i] + t * p[i] : p[i] < 0 ? least(i) : most(i);
    move_[i] = next_[i] - d_[i];
    return hits ? 1.0 : 0.0;
  });
}

// Backtracks along the projection of p, by way of the first bound that it meets.
BoundedSteps::Search BoundedSteps::search(ConstVector p) {
  double t = 1;
  for (int tries = 0; tries < most_retreats; ++tries) {
    const bool hits = project(p, t) > 0;
    const double size = norm(context_, move_);
    if (!std::isnormal(size)) break;
    const double slope = -context_.communicator.sum(dot(context_, slopes_, move_));
    const double gain = slope - size * subproblem_.multiply(1 / size, move_, product_) / 2;
    if (gain > 0 && gain >= sufficient_share * slope) {
      std::swap(d_, next_);
      combine(context_, 1, slopes_, size, product_, slopes_);
      return {gain, size / norm(context_, p), t == 1, hits || t < 1};
    }
    const double speed =
        context_.communicator.bound_on_largest(max_entries(context_, length(p), [&](Index i) {
          const double room = (p[i] < 0 ? least(i) : most(i)) - d_[i];
          return room != 0 ? p[i] / room : 0;
        }));
    const double first = (context_.communicator.is_distributed() ? overstatement : 1) / speed;
    t = first < t && (tries >= 2 || first > t / retreat) ? first : t / retreat;
  }
  fill(context_, 0, move_);
  return {.hits = true};
}

// On a mesh, a face frees only the unknowns at the edge of a region of contact, one layer a round.
// The pull there, over the pressure inside, is about the number of layers that should come off.
// Springs under which a pull spreads over a third of those free them together. Returns their
// stiffness over the rows' sizes, or 0 for none.
double BoundedSteps::spring_share() {
  const auto mean_force = [&](bool pressing) {
    const auto counts = [&](Index i) {
      return is_at_limit(i) && presses(i) == pressing && least(i) != most(i) && slopes_[i] != 0;
    };
    const double count = sum([&](Index i) { return counts(i) ? 1.0 : 0.0; });
    const double force = sum([&](Index i) { return counts(i) ? std::abs(slopes_[i]) : 0; });
    return count >= least_sample ? force / count : NAN;
  };
  const double layers = mean_force(false) / mean_force(true);
  if (!(layers > least_layers)) return 0;
  row_sizes_.resize(d_.size());
  const Curvature& at = subproblem_.planner().curvature();
  if (has_matrix(at)) {
    fill(context_, 1, product_);
    at.matrix->layout().multiply_absolute(product_, row_sizes_);
  } else {
    context_.monitor.timed(&Times::hessian, *at.diagonal, at.x, row_sizes_);
    scale(context_, 2, row_sizes_, row_sizes_);
  }
  return 1 / (layers * layers);
}

// The share is that of p's length in the Hessian's norm.
BoundedSteps::Search BoundedSteps::cross_interior(ConstVector p, double gained) {
  const auto curvature_along = [&](ConstVector v, double size) {
    return std::isnormal(size) ? size * subproblem_.multiply(1 / size, v, product_) : 0;
  };
  const double own_curvature = curvature_along(p, norm(context_, p));
  const auto range = [&](Index i) { return std::array{least(i), most(i)}; };
  if (!(own_curvature > 0) || !path_.follow(range, d_, slopes_, p, gained, next_)) return {};
  combine(context_, 1, next_, -1, d_, move_);
  const double size = norm(context_, move_);
  const double curvature = curvature_along(move_, size);
  const double gain = -context_.communicator.sum(dot(context_, slopes_, move_)) - curvature / 2;
  if (!(gain > 0)) return {};
  std::swap(d_, next_);
  combine(context_, 1, slopes_, size, product_, slopes_);
  return {gain, std::sqrt(std::abs(curvature) / own_curvature)};
}

// An unknown also stays if the last solution p would have taken it outside, whatever its slope.
// Returns whether the face is another.
bool BoundedSteps::choose_face(ConstVector p, bool may_soften) {
  const double share = may_soften ? spring_share() : 0;
  const Face& face = subproblem_.face();
  const bool is_new = subproblem_.hold([&](Index i) {
    if (!is_at_limit(i)) return 0.0;
    if (share > 0 && least(i) != most(i) && row_sizes_[i] > 0) return share * row_sizes_[i];
    const bool is_blocked = p[i] != 0 && move_[i] == 0 && !had_springs_;
    return presses(i) || is_blocked ? Face::rigid : 0;
  });
  had_springs_ = face.has_springs();
  face.project(slopes_, face_slopes_);
  return is_new;
}

std::optional<Step> BoundedSteps::fit(std::optional<Step> solution) {
  fill(context_, 0, d_);
  if (!solution) return {};
  if (project(solution->d, 1) == 0 && (!subproblem_.face().holds_any() || solution->is_held_back()))
    return solution;

  // The model's minimum in the box is wanted about as exactly as the model is right.
  const double looseness = accuracy_.is_strict ? 0 : std::min(model_error_, loosest_share);
  const double enough = std::max(std::max(looseness, tightest_share) * point_->gradient_norm,
                                 accuracy_.is_strict ? 0 : accuracy_.gradient_target / 2);
  copy(context_, point_->whole_gradient, slopes_);
  Step step;
  step.is_modelled = true;
  step.gradient_norm = solution->gradient_norm;
  step.alpha = solution->alpha;
  double length_used = 0;
  bool may_soften = can_have_springs(subproblem_.planner().curvature());
  bool may_cross = true;
  int plain_rounds = 0;
  had_springs_ = false;
  for (int round = 1; solution; ++round) {
    const Search move = search(solution->d);
    step.decrease += move.gain;
    step.norm = std::hypot(step.norm, move.share * solution->norm);
    step.lambda = step.norm > 0 ? solution->lambda * move.share * solution->norm / step.norm : 0;
    length_used += solution->is_held_back() ? move.share : 0;
    generate(context_, face_slopes_, [&](Index i) { return presses(i) ? 0 : slopes_[i]; });
    const double left = norm(context_, face_slopes_);
    step.residual = step.gradient_norm * (left / point_->gradient_norm);
    may_soften &= !had_springs_ || move.is_whole;
    if (left <= enough || length_used > most_of_reach || round == most_rounds ||
        (move.is_whole && move.gain < looseness * step.decrease) || subproblem_.was_cut_short())
      break;
    plain_rounds = had_springs_ ? 0 : plain_rounds + 1;
    if (may_cross && is_creeping(subproblem_.planner(), round, plain_rounds)) {
      may_cross = may_soften = false;
      const Search leap = cross_interior(solution->d, step.decrease);
      step.decrease += leap.gain;
      step.norm = std::hypot(step.norm, leap.share * solution->norm);
      had_springs_ = true;
    }
    if (!choose_face(solution->d, may_soften && round > 1)) {
      if (!move.hits) step.residual = solution->residual;
      if (!move.hits || move.gain == 0) break;
    }
    is_on_first_face_ = false;
    subproblem_.aim(d_, face_slopes_);
    if (!subproblem_.start(norm(context_, face_slopes_))) break;
    solution = subproblem_.first_step(step.alpha, accuracy_);
  }
  step.d = d_;
  step.slope = -context_.communicator.sum(dot(context_, point_->whole_gradient, d_));
  // Another path through the faces need not make a shorter step.
  const double t = longest_ / norm(context_, d_);
  return t < 1 && step.slope > 0 ? step.cut_to(shorten(context_, step, t, d_), t) : step;
}

}  // namespace arcqk
