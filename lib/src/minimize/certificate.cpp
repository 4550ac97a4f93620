#include "minimize/certificate.hpp"

namespace arcqk {
namespace {

// f counts as tending to 0 once it is below a share of its fall: the first of these after a tiny
// step, and the second along a flat valley. A poor start makes the fall huge, so a small problem
// must reach the third, and have had this many iterations.
constexpr std::array vanishing{1e-12, 1e-20, 1e-40};
constexpr Index few_iterations = 200;
constexpr double least_gain = 1e-4;  // of f, by the next step, or it tends to something else

// A gradient that promises this many times the noise, in vain, is wrong or at a kink.
constexpr double gradient_slack = 100;

// The noise is measured over this many times the probes' length, so that it spans several jumps.
constexpr double noise_span = 8;

// A step below this share of x is short by any measure. An unknown that has grown by the second
// number may have run off.
constexpr double short_share = 1e-6;
constexpr double outward_growth = 10;

// A plateau's edge is at least this share of x away. A nearer one is a hinge, as of a penalty.
constexpr double far = 0.01;

// By which the rise shrinks at half the distance: 4 on a parabola, more where a straight line
// leaves a curved valley, and far more at an edge.
constexpr double of_valley = 8;
constexpr double of_edge = 500;

// Terms this many times f and its fall have grown by cancelling each other. After a wild start the
// fall is huge too, and then they must exceed f alone by the second number.
constexpr double cancelling = 1e6;
constexpr double swamping = 1e10;

// An unknown is pinned if its own Newton step is within this share of it, and its term is so many
// times f, and the geometric mean of all terms.
constexpr double last_places = 4 * std::numeric_limits<double>::epsilon();
constexpr double stiff_beside_f = 1e20;
constexpr double stiff_beside_others = 1e8;

// Below this share of the usual size, an unknown's neighbours may swell its diagonal entry so much
// that what it promises is lost.
constexpr double dwarfed = 1e-4;

}  // namespace

Certificate::Ruling Certificate::certify(const Evidence& evidence) {
  at_ = &evidence.point;
  hessian_ = &evidence.hessian;
  start_ = evidence.start;
  // Without a step, any slope promises a gain of unknown size.
  const Move step =
      evidence.step.value_or(Move{at_->gradient(), 0, at_->gradient_norm > 0 ? HUGE_VAL : 0});
  const bool is_tiny = norm(context_, step.d) <= step_tolerance * at_->x_norm;
  Findings findings = examine(step, is_tiny, evidence.is_final) | (is_tiny ? tiny_step : 0U);
  const bool may_end = (findings & certified) != 0 || evidence.is_final;
  if (may_end && (findings & refuted) == 0 && !objective_.traits().has_only_values) {
    bound_evenly();
    const auto [down, are_hidden] = stragglers_.examine(*at_, v_, spread_, ladder_.vanishing());
    if (down) return {findings | refuted, down};
    // What is left of a stiff term can pass for an f that vanishes, until the next step is taken.
    if (are_hidden && ladder_.vanishing() > 0 && step.decrease > at_->objective / 2 &&
        !evidence.is_final)
      return {};
  }
  // Probes miss a mode that is far softer than the others, so they serve where nothing else can.
  const Traits traits = objective_.traits();
  if (is_small() && (traits.is_fit || traits.has_only_values)) findings |= probed_all_round;
  if (has_pinned_) findings &= ~probed_all_round;
  if ((findings & (certified | refuted)) == certified && objective_.leftover() > 0)
    findings |= only_runaways;
  return {findings, ladder_.way_down(), goes_by_unknowns() ? ConstVector(sizes_) : ConstVector()};
}

std::optional<Move> Certificate::way_to_zero(const Point& point) {
  if (objective_.reach(point.x) < 1) return {};
  const double f = objective_.probe(point, -1, point.x).objective;
  const double gain = point.objective - f;
  if (!(gain >= 0 && (std::abs(f) <= step_tolerance * gain || gain <= objective_.noise(point))))
    return {};
  v_.resize(point.x.size());
  objective_.box().step(point.x, -1, point.x, v_);
  const double slope =
      -context_.communicator.sum(combine(context_, 1, v_, -1, point.x, v_, point.gradient()));
  return Move{v_, slope, slope / 2};
}

Findings Certificate::examine(const Move& step, bool is_tiny, bool is_final) {
  const Point& at = *at_;
  calibrate(step, is_tiny);
  // A long step may owe its promise to the rounding of the gradient and the Hessian.
  const double by_rounding = sum_over_ranks(context_, is_tiny ? 0 : length(at.x), [&](Index i) {
    return epsilon * diagonal_[i] * std::abs(step.d[i]) * (std::abs(at.x[i]) + std::abs(step.d[i]));
  });
  const auto promises = [&] { return step.decrease > ladder_.margin(step.d, 1) + by_rounding; };
  if (promises() && !is_final) return 0;
  if (objective_.traits().is_fit && at.objective <= ladder_.floor) return certified;
  if (is_small() && step.decrease <= ladder_.floor && !objective_.traits().has_only_values &&
      is_borne_out())
    return certified | probed_all_round;

  // The probes go again if they show that f is noisier than they allowed for.
  const double allowed = ladder_.floor;
  probe(step);
  if (goes_by_unknowns() || promises() || ladder_.way_down()) measure_noise();
  if (goes_by_unknowns() && objective_.noise(*at_) > ladder_.aim)
    hessian_->bound_diagonal(at, sizes_, diagonal_);  // as the probes took the noise for curvature
  ladder_.calibrate();
  if (ladder_.floor > model_slack * allowed) probe(step), ladder_.calibrate();
  if (is_small()) probe_principal_axes();
  const bool is_noisy = ladder_.floor > far * std::abs(at.objective);
  if (is_small() && is_noisy && objective_.traits().has_only_values && !ladder_.way_down())
    probe_all_axes();
  if (!promises() || is_gradient_noise(step)) findings_ |= certified;
  if (ladder_.floor > far * far * std::max(std::abs(at.objective), objective_.fall(*at_)))
    findings_ |= curved_valley;
  if (!ladder_.way_down()) return findings_;
  generate(context_, sizes_, [&](Index i) {
    const double size = std::max(std::abs(at.objective), ladder_.aim);
    return diagonal_[i] > 0 ? std::sqrt(size / diagonal_[i]) : 0;
  });
  return findings_ | refuted;
}

// Finds the sizes of the unknowns and of f's terms, and from them the changes in f that matter.
void Certificate::calibrate(const Move& step, bool is_tiny) {
  const Point& at = *at_;
  for (Buffer<double>* vector : {&sizes_, &diagonal_, &v_, &spread_}) vector->resize(length(at.x));
  const double usual = objective_.usual_size(at);
  generate(context_, sizes_, [&](Index i) { return at.x[i] != 0 ? std::abs(at.x[i]) : usual; });
  hessian_->bound_diagonal(at, sizes_, diagonal_);
  set_pinned_aside();
  objective_.reset_noise(at, step.decrease);
  const bool is_early = is_small() && context_.monitor.counts.iterations < few_iterations;
  const double share = vanishing[is_small() ? 2 : is_tiny ? 0 : 1];
  const double little = is_early ? 0 : share * objective_.fall(at);
  const bool vanishes = std::abs(at.objective) <= std::min(little, step.decrease / least_gain);
  ladder_.begin(at, diagonal_, vanishes ? little : 0);
}

// A huge penalty pins an unknown to its last place. Its rounding would set the scale of all probes,
// so it gets the size 0, and takes no part in them.
void Certificate::set_pinned_aside() {
  const Point& at = *at_;
  const auto term = [&](Index i) { return diagonal_[i] * at.x[i] * at.x[i]; };
  const auto is_stiff = [&](Index i) {
    return term(i) > stiff_beside_f * std::abs(at.objective) &&
           std::abs(at.gradient()[i]) <= last_places * diagonal_[i] * std::abs(at.x[i]);
  };
  has_pinned_ = false;
  if (sum_over_ranks(context_, length(at.x), is_stiff) == 0) return;
  const double count = sum_over_ranks(context_, length(at.x), [&](Index i) { return term(i) > 0; });
  const double logs = sum_over_ranks(context_, length(at.x),
                                     [&](Index i) { return term(i) > 0 ? std::log(term(i)) : 0; });
  const double least = stiff_beside_others * std::exp(logs / count);
  has_pinned_ = 0 < sum_over_ranks(context_, length(at.x), [&](Index i) {
                  const bool is_pinned = is_stiff(i) && term(i) > least;
                  if (is_pinned) sizes_[i] = diagonal_[i] = 0;
                  return is_pinned;
                });
}

// An unknown that is all but 0 beside its neighbours looks stiff in its own size. This writes sizes
// that are no less than the usual one to v_, and the lesser of the two diagonals to spread_.
void Certificate::bound_evenly() {
  const double usual = objective_.usual_size(*at_);
  generate(context_, v_, [&](Index i) { return std::max(sizes_[i], usual); });
  const auto is_dwarfed = [&](Index i) { return sizes_[i] > 0 && sizes_[i] < dwarfed * usual; };
  if (goes_by_unknowns() || sum_over_ranks(context_, v_.size(), is_dwarfed) == 0) {
    copy(context_, diagonal_, spread_);
  } else {
    hessian_->bound_diagonal(*at_, v_, spread_);
  }
  generate(context_, spread_, [&](Index i) { return std::min(spread_[i], diagonal_[i]); });
  generate(context_, v_,
           [&](Index i) { return spread_[i] > 0 && sizes_[i] > 0 ? v_[i] : sizes_[i]; });
}

// Whether a step's promise rests on a gradient that is within its own error.
bool Certificate::is_gradient_noise(const Move& step) {
  const Point& at = *at_;
  if (!goes_by_unknowns()) return step.decrease < at.gradient_error * norm(context_, step.d);
  return gradient_slack * ladder_.floor > sum_entries(context_, length(at.x), [&](Index i) {
           const double slope = std::abs(at.gradient()[i]);
           return slope > 0 ? slope * std::min(slope / diagonal_[i], sizes_[i]) : 0;
         });
}

// Along the probes' spread, but clear of the bounds, whose kinks and logarithms would pass for
// noise.
void Certificate::measure_noise() {
  const Box& box = objective_.box();
  if (box.exists()) {
    generate(context_, spread_, [&](Index i) {
      const double room = std::min(at_->x[i] - box.lower(i), box.upper(i) - at_->x[i]) / 2;
      return std::clamp(spread_[i], -room, room);
    });
  }
  objective_.measure_noise(*at_, spread_, HUGE_VAL);
}

void Certificate::probe(const Move& step) {
  findings_ = 0;
  fill(context_, 0, spread_);
  goes_by_unknowns() ? probe_unknowns() : probe_soft_directions(step);
}

// Whether an unknown has a slope or has run off. If not, it may lie in a penalty's dead zone.
bool Certificate::is_live(Index i) const {
  const Point& at = *at_;
  return at.gradient()[i] != 0 ||
         (start(i) != 0 && std::abs(at.x[i]) > outward_growth * std::abs(start(i)));
}

// Whether the rise shrinks by more than this ratio at half of a side's length.
bool Certificate::is_flat_bottomed(ConstVector v, const Ladder::Side& side, double sense,
                                   double ratio) {
  return ladder_.probe(v, sense * side.length / 2) < side.rise / ratio;
}

// Climbs a ladder, and reads the shape of f from it. `is_turned` says that v mixes the unknowns.
Ladder::Line Certificate::climb(ConstVector v, double t, bool is_turned) {
  const Point& at = *at_;
  const Ladder::Line line = ladder_.climb(v, t);
  const auto is_far = [&](const Ladder::Side& side) {
    return 0 < sum_over_ranks(context_, length(v), [&](Index i) {
             return std::abs(side.length * v[i]) >
                    far * std::max(std::abs(at.x[i]), std::abs(start(i)));
           });
  };
  const auto is_edge = [&](const Ladder::Side& side, const Ladder::Side& other, double sense) {
    const bool is_barrier = std::isinf(side.rise) && objective_.box().exists();
    return side.rise > 0 && is_far(side) &&
           ((other.is_endless && side.length < far * other.length) ||
            (!is_turned && !is_barrier && is_flat_bottomed(v, side, sense, of_edge)));
  };
  // An f that jumps on both sides, close by, is rounded to so few digits.
  const double jump = std::min(line.ahead.rise, line.behind.rise);
  if (ladder_.is_jump(jump) && !is_far(line.ahead) && !is_far(line.behind))
    objective_.note_jump(at, model_slack * jump);
  const auto moves_live = [&](Index i) { return v[i] != 0 && is_live(i); };
  const bool has_edge = is_edge(line.ahead, line.behind, 1) || is_edge(line.behind, line.ahead, -1);
  if (has_edge && sum_over_ranks(context_, length(v), moves_live) > 0) findings_ |= plateau;
  if (has_edge || !(line.curvature > 0)) return line;
  t = std::min(line.ahead.length, line.behind.length);
  if (is_turned) findings_ |= find_valley(v, t, line.ahead);
  // Along a long line on which f fell, its shape would pass for noise.
  if (jump < 0 && (is_far(line.ahead) || is_far(line.behind))) return line;
  combine(context_, 1, spread_, noise_span * t, v, spread_);
  return line;
}

// Any two of these are a bad sign in a level valley: its terms cancel, it is long, and it curves
// away from the line.
Findings Certificate::find_valley(ConstVector v, double t, const Ladder::Side& ahead) {
  const double f = std::abs(at_->objective);
  const bool is_swamped =
      std::min(ladder_.terms, objective_.fall(*at_)) > swamping * f && f > ladder_.aim;
  const bool cancels =
      is_swamped || ladder_.terms > cancelling * std::max(f, objective_.fall(*at_));
  const bool is_long = ladder_.margin(v, t) > (1 + far) * ladder_.floor;
  // With so few digits of f left, a line that leaves x far behind before f rises shows no minimum.
  const auto is_far = [&](Index i) { return std::abs(t * v[i]) > far * std::abs(at_->x[i]); };
  if (is_swamped && sum_over_ranks(context_, length(v), is_far) > 0) return plateau;
  if (!(cancels && is_long) && !((cancels || is_long) && is_flat_bottomed(v, ahead, 1, of_valley)))
    return 0;
  return is_swamped ? plateau : curved_valley;
}

// A truncated solve overlooks unknowns whose curvature is small, and Jacobi's step does not. A long
// step of Newton's that gains nothing points along a valley.
void Certificate::probe_soft_directions(const Move& step) {
  const Point& at = *at_;
  generate(context_, v_, [&](Index i) {
    return at.gradient()[i] == 0
               ? 0
               : std::clamp(-at.gradient()[i] / diagonal_[i], -sizes_[i], sizes_[i]);
  });
  const auto along = [&](ConstVector v, double slope) {
    if (slope > 0) climb(v, std::sqrt(ladder_.aim) / std::sqrt(slope));
  };
  along(v_, -context_.communicator.sum(dot(context_, at.gradient(), v_)));
  if (step.decrease > ladder_.floor || norm(context_, step.d) > short_share * at_->x_norm)
    along(step.d, step.slope);
}

void Certificate::probe_unknowns() {
  count_ = 0;
  fill(context_, 0, v_);
  for (Index i = 0; i < v_.size(); ++i) {
    if (sizes_[i] == 0) continue;
    const double by_model = std::exchange(diagonal_[i], 0);
    const double guess = std::sqrt(2 * ladder_.aim / by_model);
    v_[i] = 1;
    const Ladder::Line line =
        climb(v_, std::isnormal(guess) ? std::min(guess, sizes_[i]) : short_share * sizes_[i]);
    const bool is_undefined = std::isinf(std::max(line.ahead.rise, line.behind.rise));
    diagonal_[i] = is_undefined ? by_model : std::abs(line.curvature);
    if (is_small()) {
      keep_axis(v_, line);
      const bool is_lost = line.ahead.is_endless && line.behind.is_endless && is_live(i);
      // Where f has vanished, a term may well be needless.
      if (is_lost && std::abs(at_->objective) > ladder_.aim) findings_ |= plateau;
    }
    v_[i] = 0;
  }
}

}  // namespace arcqk
