// Algorithm 4.1, for any StepMethod.
#pragma once

#include "minimize/step_cap.hpp"
#include "minimize/stopping_criterion.hpp"
#include "minimize/watchdog.hpp"
#include "options/rule_set.hpp"

namespace arcqk {

class OuterLoop {
 public:
  // The options must outlive the loop.
  OuterLoop(Context& context, const Options& options) : context_(context), options_(options) {}

  // Minimises from x, and sets the summary's status, message and values of f and the gradient.
  // `escape`, unless null, offers steps along negative curvature from stationary points.
  void run(Model& model, StepMethod& method, StepMethod* escape, Vector x, Summary& summary);

 private:
  // A method with its alpha, which is 0 while nothing is known of the problem's scale.
  struct Descent {
    StepMethod& method;
    double alpha = 0;
    double reach = 0;  // the Euclidean length that a step is expected to have, or 0
  };

  void descend(Descent& descent);
  bool take_step(Descent& descent, std::optional<Step> d);
  std::optional<Decrease> try_step(Descent& descent, const Step& step);
  void accept(const Step& step);
  void note_reach(Descent& descent, const Step& step) const;
  void count_active_bounds();
  std::optional<Step> next_step(Descent& descent, const Step& rejected, bool is_inconclusive);
  std::optional<Step> first_step(Descent& descent, std::optional<Accuracy> accuracy = {});
  std::optional<Step> newton_step(Descent& descent, const Step& step, double residual);
  bool examine(Descent& descent, std::optional<Step>& d, bool is_final);
  void update_model();
  Halt minimize(Descent& descent, StepMethod* escape);
  void restart(Descent& descent);
  void check_iteration_limit() const;
  void record(const Step& step, double rho, double alpha);
  void report(const Step& step, double rho, double alpha);

  Context& context_;
  const Options& options_;
  const RuleSet& rules_ = rules_of(options_);
  Model* model_ = nullptr;
  Index active_bounds_ = 0;
  bool model_is_current_ = false;
  Iterate iterate_{context_, rules_.eta_1};
  StoppingCriterion criterion_{context_, options_, iterate_};
  double last_alpha_ = 0;  // of the last solve
  Watchdog watchdog_{iterate_};
  StepCap cap_{context_, options_.max_step};
};

}  // namespace arcqk
