#include "minimize/pull_back.hpp"

namespace arcqk {
namespace {

// A step whose rho is below the first has met a wall. If it can be brought above the second, the
// valley is narrow, and then so many more are pulled back unless they are above the last.
constexpr double wall_ratio = -2;
constexpr double rescued_ratio = 0.3;
constexpr Index credit_of_rescue = 8;
constexpr double good_ratio = 0.9;

// A step that is far worse than this has turned by a radian or more, so its failure says nothing.
constexpr double hopeless_ratio = -1000;
constexpr Index wait_growth = 2;

// A round is worth its solve if the stray energy explains this share of what the step has missed,
// exceeds this share of the predicted decrease, and is at most this share of the last round's.
constexpr double least_blame = 0.3;
constexpr double least_stray = 0.03;
constexpr double most_stray_left = 0.5;
constexpr int most_pulls = 6;

// A solve aims to leave this share of the predicted decrease as stray energy, which goes with the
// square of its residual; but within this range of residuals.
constexpr double harmless_stray = 0.1;
constexpr double tightest_pull = 0.01;
constexpr double loosest_pull = 0.3;

}  // namespace

Trial PullBack::follow(const Point& home, const Step& step, Trial trial, Point& end) {
  const double rho = trial.rho();
  // A fit's rounds cost a small part of its factor, so it needs no rescue to earn them.
  if (objective_.traits().is_fit) credit_ = credit_of_rescue;
  const bool is_poor = rho < (credit_ > 0 ? good_ratio : wall_ratio) && std::isfinite(rho) &&
                       trial.predicted - trial.actual > objective_.noise(home);
  if (!is_poor || (credit_ == 0 && !patience_.takes_chance())) return trial;
  trial = pull(home, step, trial, end);
  const bool is_rescued = rho < wall_ratio && trial.rho() > rescued_ratio;
  if (is_rescued || (credit_ == 0 && rho > hopeless_ratio)) patience_.note(is_rescued, wait_growth);
  credit_ = is_rescued ? credit_of_rescue : std::max<Index>(credit_ - 1, 0);
  return trial;
}

Trial PullBack::pull(const Point& home, const Step& step, Trial trial, Point& end) {
  double most = HUGE_VAL;
  for (int round = 0; round < most_pulls; ++round) {
    const double stray = objective_.stray(home, step.d, end, force_);
    const double least =
        std::max(least_blame * (trial.predicted - trial.actual), least_stray * step.decrease);
    if (stray < least || stray > std::exchange(most, most_stray_left * stray)) break;
    const double residual =
        std::clamp(std::sqrt(harmless_stray * step.decrease / stray), tightest_pull, loosest_pull);
    const std::optional<ConstVector> response = stepper_.respond(step, force_, residual);
    if (!response) break;
    move_.resize(home.x.size());
    generate(context_, move_, [&](Index i) { return end.x[i] - home.x[i] + (*response)[i]; });
    const auto next = objective_.try_move(home, {move_, step.slope, step.decrease}, other_);
    if (!next || next->share < 1 || !(next->actual > trial.actual)) break;
    std::swap(end, other_);
    trial = {step, trial.share, next->length, next->actual, next->predicted, false, true};
  }
  return trial;
}

}  // namespace arcqk
