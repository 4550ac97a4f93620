#include "steps/interior_path.hpp"

namespace arcqk {
namespace {

constexpr int most_path_iterations = 60;

// Each iteration takes up what the last one's solves have left, so those can be loose.
constexpr double path_residual = 0.03;
constexpr Index most_path_steps = 30;

// The share of the way to the first zero of a slack or a force that is taken.
constexpr double most_of_way = 0.99;

// The path ends once the gap is below the first share of the gain and no limit is in doubt, or
// below the second. A limit is in doubt until the shares by which its slack and its force fall
// differ by the third.
constexpr double small_gap = 1e-4;
constexpr double least_gap = 1e-12;
constexpr double clear_lead = 0.5;

}  // namespace

// The edge has fewer layers to cross than there are unknowns, and p has moved it by about one. To
// start too far out costs little, as the first iterations then gain most.
bool InteriorPath::begin(Range range, ConstVector d, ConstVector p) {
  const double root = std::sqrt(context_.communicator.unknowns());
  const double distance = root * norm(context_, p);
  const double product = distance * norm(context_, slopes_) / root;
  sides_.resize(2 * length(d));
  context_.executor.for_each(length(d), 10 * length(d), [&](Index i) {
    const auto [least, most] = range(i);
    for (Index k = 0; k < 2; ++k) {
      const double slack = (k == 0 ? d[i] - least : most - d[i]) + distance;
      sides_[2 * i + k] = {slack, least < most ? product / slack : 0, 0, 0};
    }
  });
  return std::isnormal(product);
}

// Newton's direction towards slacks and forces whose products are the target. With a target, the
// last direction corrects it for the product of their changes. Returns the longest share of it.
std::optional<double> InteriorPath::aim(Range range, ConstVector d, double target) {
  generate(context_, work_, [&](Index i) {
    const std::array limits = range(i);
    return slopes_[i] - sum_sides(i, [&](Side& side, double sense, Index k) {
             const double wanted = target > 0 ? target - side.slack_change * side.force_change : 0;
             side.slack_change = sense * (d[i] - limits[k]) - side.slack;
             side.force_change = wanted / side.slack - side.force;
             return sense * (wanted - side.force * side.slack_change) / side.slack;
           });
  });
  const auto change = subproblem_.respond(0, work_, path_residual, most_path_steps);
  if (!change) return {};
  change_ = *change;
  const double speed = max_entries(context_, length(d), [&](Index i) {
    double fastest = 0;
    sum_sides(i, [&](Side& side, double sense, Index /*k*/) {
      side.slack_change += sense * change_[i];
      side.force_change -= side.force / side.slack * side.slack_change;
      return fastest = std::max({fastest, side.slack_fall(), side.force_fall()});
    });
    return fastest;
  });
  return std::min(most_of_way / context_.communicator.bound_on_largest(speed), 1.0);
}

bool InteriorPath::follow(Range range, ConstVector d, ConstVector slopes, ConstVector p,
                          double gain, Vector end) {
  slopes_.resize(length(d));
  work_.resize(length(d));
  copy(context_, slopes, slopes_);
  copy(context_, d, end);
  if (!begin(range, d, p)) return false;
  const double count = sum([](const Side& /*side*/) { return 1.0; });
  const auto gap_after = [&](double t) {
    return sum([&](const Side& side) {
      return (side.slack + t * side.slack_change) * (side.force + t * side.force_change);
    });
  };
  const double first_gain = gain;
  for (int iteration = 1;; ++iteration) {
    subproblem_.hold([&](Index i) {
      const auto [least, most] = range(i);
      return least == most
                 ? Face::rigid
                 : sum_sides(i, [](Side& side, double, Index) { return side.force / side.slack; });
    });
    subproblem_.planner().follow_face();
    std::optional<double> t = aim(range, end, 0);
    if (!t) return false;
    const double gap = gap_after(0);
    const double doubts = sum([&](const Side& side) {
      return std::abs(side.slack_fall() - side.force_fall()) < clear_lead ? 1.0 : 0.0;
    });
    if (gap <= (doubts == 0 ? small_gap : least_gap) * std::max(gain, first_gain) ||
        iteration == most_path_iterations)
      break;
    t = aim(range, end, std::pow(gap_after(*t) / gap, 3) * gap / count);
    const double size = t ? norm(context_, change_) : 0;
    if (!std::isnormal(size)) return false;
    const double slope = -context_.communicator.sum(dot(context_, slopes_, change_));
    gain += *t * (slope - *t * size * subproblem_.multiply(1 / size, change_, work_) / 2);
    combine(context_, 1, slopes_, *t * size, work_, slopes_);
    combine(context_, 1, end, *t, change_, end);
    context_.executor.for_each(sides_.size(), 4 * sides_.size(), [&](Index k) {
      sides_[k].slack += *t * sides_[k].slack_change;
      sides_[k].force += *t * sides_[k].force_change;
    });
  }
  // The last direction aims at the limits themselves. A slack that it takes faster than its force
  // is one that vanishes, as Tapia observed.
  generate(context_, end, [&](Index i) {
    const std::array limits = range(i);
    double place = std::clamp(end[i] + change_[i], limits[0], limits[1]);
    sum_sides(i, [&](Side& side, double /*sense*/, Index k) {
      return place = side.slack_fall() > side.force_fall() ? limits[k] : place;
    });
    return place;
  });
  return true;
}

}  // namespace arcqk
