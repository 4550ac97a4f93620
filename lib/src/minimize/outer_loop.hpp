// Algorithm 4.1, for any method. It owns the iterate, and carries news between the parts.
#pragma once

#include "minimize/certificate.hpp"
#include "minimize/history.hpp"
#include "minimize/pull_back.hpp"
#include "minimize/saddle_test.hpp"
#include "minimize/watchdog.hpp"
#include "options/rule_set.hpp"

namespace arcqk {

class OuterLoop {
 public:
  // The options and the objective must outlive the loop.
  OuterLoop(Context& context, const Options& options, Objective& objective)
      : context_(context), options_(options), objective_(objective) {}

  // Minimises from x, which follows the iterate. The objective must have begun. Writes what the
  // summary says of the iterations.
  void run(HessianSource& source, Vector x, Summary& summary);

  // In place of a minimisation. Empty masses stand for ones.
  Mode find_lowest_mode(HessianSource& source, ConstVector x, ConstVector masses);

  // Likewise: solves H v = b at x, for one b after another, or refuses to.
  void solve_hessian(HessianSource& source, ConstVector x, ConstVector b, Vector v);

 private:
  void descend();
  bool take_step(std::optional<Step> d);
  std::optional<Trial> try_step(Step& step);
  bool examine(std::optional<Step>& d, bool is_final);
  bool take_way_down(const Move& move);
  bool go_round();
  [[nodiscard]] bool wants_saddle_test() const;
  bool leave_saddle();
  bool finds_way_on();
  Halt minimize();
  [[nodiscard]] Halt verdict() const;
  void start();
  void accept();
  void check_iteration_limit() const;
  void record(const Trial& trial, double lambda);
  void report(double length, double lambda, double rho);

  Context& context_;
  const Options& options_;
  Objective& objective_;
  const RuleSet& rules_ = rules_of(options_);
  Stepper stepper_{context_, options_, objective_.box()};
  History history_{context_, options_};
  PullBack pull_back_{context_, objective_, stepper_};
  Watchdog watchdog_{objective_, stepper_};
  Certificate certificate_{context_, objective_};
  SaddleTest saddle_test_{context_, objective_, stepper_};

  Point point_;  // the iterate
  Point trial_;
  Vector x_;  // the caller's copy of the iterate
  std::array<double, most_small_unknowns> start_{};
  Index active_bounds_ = 0;
  double nudged_at_ = HUGE_VAL;  // f at the last point that was left for want of a Hessian
  Stability stability_ = Stability::unchecked;
};

}  // namespace arcqk
