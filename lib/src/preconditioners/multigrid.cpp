#include "preconditioners/multigrid.hpp"

#include "base/cost_model.hpp"

namespace arcqk {
namespace {

// With fewer entries in its triangle, a matrix's levels cost more to set up than its products do.
// And a thin one is better served by its factor.
constexpr Index least_entries = 10'000;

// A cycle is two products, the coarse levels, and passes over vectors. The plain hierarchy's rate
// is hopeful, since it saves outer iterations too. The smoothed one is only tried on hard problems.
struct Profile {
  double cycle;  // in products
  double build_cycles;
  double cycles_per_gain;
};
constexpr Profile plain{5, 14, 1};
constexpr Profile plain_by_entries{5, 32, 1};  // without blocks, indices are most of a build
constexpr Profile smoothed{9, 30, 2.2};
constexpr double least_cycles = 3;  // of a solve

// On a graph without locality the coarse levels help little, and a cycle gains that much less.
constexpr double slowness_off_mesh = 4;

// The rows' sizes show neither another face nor a turning body. Those count as this much change.
constexpr double change_of_face = 0.25;
constexpr double change_of_drift = 0.1;

}  // namespace

std::optional<Costs> Multigrid::costs(const Curvature& at) const {
  if (at.matrix == nullptr) return {};
  if (!at.is_demanded &&
      (at.matrix->stored().triangle_entries() < least_entries || at.matrix->is_thin()))
    return {};
  const bool has_blocks = at.matrix->stored().nodes().size > 1;
  // Only bending needs the smoothed hierarchy, and off a mesh its levels would be dense.
  if (!is_plain() && !(has_blocks && plain_->has_locality_)) return {};
  const Profile& own = !is_plain() ? smoothed : has_blocks ? plain : plain_by_entries;
  const double cycle = own.cycle / (at.hessian->one_pass() != nullptr ? cost::one_pass_share : 1);
  return Costs{.build = own.build_cycles * cycle,
               .step = cycle,
               .least_solve = least_cycles * cycle,
               .steps_per_gain = own.cycles_per_gain * (has_locality_ ? 1 : slowness_off_mesh),
               .is_strong = true,
               .follows_face = true,
               .has_locality = has_locality_};
}

void Multigrid::build(const Curvature& at) {
  fits_floats_ = at.matrix->layout().round_to_floats().has_value();
  if (!fits_floats_) return;
  hierarchy_.least_row = at.least_row;
  hierarchy_.build(*at.matrix, *at.face, *at.smooth, at.x, is_plain());
  has_locality_ = hierarchy_.has_locality();
  face_ = at.face->version();
  had_springs_ = at.face->has_springs();
  if (first_scale_ == 0) first_scale_ = hierarchy_.scale();
}

// The finest level follows by itself.
double Multigrid::follow(const Curvature& at, double drift) {
  if (!fits_floats_ || !at.matrix->layout().round_to_floats()) return HUGE_VAL;
  const bool has_moved = face_ != at.face->version();
  if (has_moved && (had_springs_ || at.face->has_springs())) return HUGE_VAL;
  hierarchy_.least_row = at.least_row;
  return std::max({hierarchy_.follow(), has_moved ? change_of_face : 0,
                   change_of_drift * std::min(drift, 1.0)});
}

// Where rows differ by more than floats can resolve, rounding may leave the cycle indefinite. Its
// smoother's diagonal then stands in.
double Multigrid::cycle(ConstFloats r, Floats z) {
  hierarchy_.cycle(r, z);
  if (const double square = dot(context_, r, z); square > 0 && std::isfinite(square)) return square;
  hierarchy_.divide_by_rows(r, z);
  return dot(context_, r, z);
}

double Multigrid::solve(ConstVector r, Vector z) {
  through_floats(context_, r, z, hierarchy_.scale() / first_scale_, work_,
                 [&](ConstFloats in, Floats out) { cycle(in, out); });
  return dot(context_, r, z);
}

double Multigrid::update_and_solve(double c, ConstFloats u, Floats r, Floats z) {
  if (c != 0) combine(context_, 1, r, c, u, r);
  const double square = cycle(r, z);
  const double ratio = hierarchy_.scale() / first_scale_;
  return ratio == 1 ? square : combine(context_, ratio, z, 0, z, z, r);
}

}  // namespace arcqk
