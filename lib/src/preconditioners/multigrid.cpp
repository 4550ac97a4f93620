#include "preconditioners/multigrid.hpp"

namespace arcqk {
namespace {

// A build takes about as long as this many cycles.
constexpr double build_cycles = 40;

// Solves without multigrid that take as long as this many cycles point to many more such solves.
constexpr double slow_cycles = 8;

// A solve with it seldom takes fewer.
constexpr double least_cycles = 3;

}  // namespace

// A cycle is two products, the coarse levels, and passes over vectors, which weigh most on a
// stencil.
double Multigrid::step_cost(const Curvature& at) const {
  return at.hessian->one_pass() != nullptr ? 12 : 5;
}

// Smaller problems are as well served by a Cholesky factor, unless their soft modes are known.
BreakEven Multigrid::break_even(const Curvature& at) {
  if (at.matrix == nullptr) return {};
  const bool has_modes = !at.smooth->coordinates.empty() || !at.smooth->near_null_vectors.empty();
  if (length(at.x) < 20'000 &&
      at.matrix->stored().triangle_entries() < (has_modes ? 100'000 : 400'000))
    return {};
  const double cycle = step_cost(at);
  // A stencil's plain steps are so cheap that, if they lower the gradient, they may well finish for
  // less than a build.
  const bool waits = at.hessian->one_pass() != nullptr && at.least_gradient < at.first_gradient / 3;
  const double slow = std::clamp((waits ? build_cycles : slow_cycles) * cycle - waste_,
                                 least_cycles * cycle, 2 * slow_cycles * cycle);
  waste_ += std::max(static_cast<double>(at.last_work) - least_cycles * cycle, 0.0);
  return {static_cast<Index>(slow), true, true};
}

bool Multigrid::update(const Curvature& at) {
  if (!at.matrix->layout().round_to_floats()) return false;
  if (first_scale_ != 0 && !is_stale(at)) return true;
  hierarchy_.build(*at.matrix, *at.face, *at.smooth, at.x, is_plain_);
  face_ = at.face->version();
  had_springs_ = at.face->has_springs();
  if (first_scale_ == 0) first_scale_ = hierarchy_.scale();
  best_rate_ = HUGE_VAL;
  waste_ = 0;
  return true;
}

// The levels are rebuilt once their age has cost more than a build, or the rows have changed so
// much that it surely will. Solves differ by themselves, so age is blamed only as far as the rows
// have changed.
bool Multigrid::is_stale(const Curvature& at) {
  const bool has_moved = face_ != at.face->version();
  if (has_moved && (had_springs_ || at.face->has_springs())) return true;
  const auto cycles = static_cast<double>(at.last_solve);
  const double gain = std::max(-std::log(at.last_residual), 1.0);
  best_rate_ = std::min(best_rate_, std::max(cycles / gain, 1.5));
  const double change = hierarchy_.follow();
  waste_ += std::clamp(cycles - best_rate_ * gain, 0.0, has_moved ? cycles : 1.5 * change * cycles);
  // Bending needs smooth coarse functions.
  if (is_plain_ && hierarchy_.has_nodes()) {
    roughness_ = std::max(roughness_ + cycles - 4 * gain, 0.0);
    is_plain_ = roughness_ < build_cycles / 2;
    if (!is_plain_) return true;
  }
  return waste_ > 1.25 * build_cycles || change > 0.7;
}

double Multigrid::solve(ConstVector r, Vector z) {
  through_floats(context_, r, z, hierarchy_.scale() / first_scale_, work_,
                 [&](ConstFloats in, Floats out) { hierarchy_.cycle(in, out); });
  return dot(context_, r, z);
}

double Multigrid::update_and_solve(double c, ConstFloats u, Floats r, Floats z) {
  if (c != 0) combine(context_, 1, r, c, u, r);
  hierarchy_.cycle(r, z);
  const double ratio = hierarchy_.scale() / first_scale_;
  return ratio == 1 ? dot(context_, r, z) : combine(context_, ratio, z, 0, z, z, r);
}

}  // namespace arcqk
