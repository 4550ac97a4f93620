#include "minimize/stragglers.hpp"

#include "minimize/verdict.hpp"

namespace arcqk {

Stragglers::Ruling Stragglers::examine(const Point& at, ConstVector sizes, ConstVector diagonal,
                                       double vanishing) {
  v_.resize(at.x.size());
  std::optional<Move> down;
  const double promise = find_lagging(at, sizes, diagonal);
  if (promise > objective_.noise(at)) down = probe(at, diagonal, vanishing);
  if (!down && find_falling_from_bounds(at, sizes)) down = probe(at, {}, vanishing);
  return {down, promise > 0 &&
                    promise < std::sqrt(std::numeric_limits<double>::epsilon()) * at.objective};
}

// Those whose own Newton step is not tiny beside themselves.
double Stragglers::find_lagging(const Point& at, ConstVector sizes, ConstVector diagonal) {
  const ConstVector gradient = at.gradient();
  return sum_over_ranks(context_, v_.size(), [&](Index i) {
    const double step =
        gradient[i] == 0 ? 0 : std::clamp(-gradient[i] / diagonal[i], -sizes[i], sizes[i]);
    v_[i] = std::abs(step) > step_tolerance * std::abs(at.x[i]) ? step : 0;
    return -gradient[i] * v_[i];
  });
}

// At a bound the slope may be that of one point, as for x log x made 0 at 0, and the curvature
// huge. The gradient a little way inside tells each unknown's case apart.
bool Stragglers::find_falling_from_bounds(const Point& at, ConstVector sizes) {
  const Box& box = objective_.box();
  if (!box.exists()) return false;
  const double usual = objective_.usual_size(at);
  const double beside_bounds = sum_over_ranks(context_, v_.size(), [&](Index i) {
    const double below = at.x[i] - box.lower(i);
    const double above = box.upper(i) - at.x[i];
    const double move =
        step_tolerance * (box.lower(i) == 0 || box.upper(i) == 0 ? usual : sizes[i]);
    v_[i] = (below < move) == (above < move) ? 0 : below < move ? move : -move;
    return v_[i] != 0;
  });
  if (beside_bounds == 0 || !objective_.visit(at, v_, inside_)) return false;
  return 0 < sum_over_ranks(context_, v_.size(), [&](Index i) {
           if (!(inside_.whole_gradient[i] * v_[i] < 0)) v_[i] = 0;
           return v_[i] != 0;
         });
}

// The rounding of the unknowns that stay blurs nothing. An empty diagonal is not to be trusted.
std::optional<Move> Stragglers::probe(const Point& at, ConstVector diagonal, double vanishing) {
  own_diagonal_.resize(v_.size());
  generate(context_, own_diagonal_,
           [&](Index i) { return v_[i] != 0 && !diagonal.empty() ? diagonal[i] : 0; });
  ladder_.begin(at, own_diagonal_, vanishing);
  ladder_.climb_side(v_, 1, 1);
  if (const auto down = ladder_.way_down()) {
    objective_.measure_noise(at, down->d, HUGE_VAL);
    ladder_.calibrate();
  }
  return ladder_.way_down();
}

}  // namespace arcqk
