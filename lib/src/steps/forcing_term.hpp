// How accurately each inner system is solved. ARCqK and Steihaug-Toint share these rules.
#pragma once

#include "krylov/shift_solve.hpp"
#include "models/step.hpp"
#include "options/rule_set.hpp"

namespace arcqk {

// How exact the steps from an iterate need to be.
struct Accuracy {
  double gradient_target = 0;                  // the gradient's norm at which the solve will end
  double largest_residual = loosest_residual;  // over |g|, however near the target is
  bool is_strict = false;                      // whether that residual must be met under any rules
};

class ForcingTerm {
 public:
  explicit ForcingTerm(ForcingRule rule) : rule_(rule) {}

  void begin() { last_norm_ = 0; }

  // Moves to an iterate whose gradient has these norms: Euclidean, and in the inverse of M.
  void move_to(double norm, double dual_norm);

  // What else bears on an inner solve's end.
  struct Setting {
    bool is_strong = false;  // the preconditioner
    bool is_small_fit = false;
    bool has_noisy_products = false;
  };
  [[nodiscard]] InnerStop stop(const Accuracy& accuracy, const Setting& setting) const;

  // The same, held to so many steps. With `is_trial`, it should go far if that takes no more.
  [[nodiscard]] InnerStop limit(InnerStop stop, Index most_steps, bool is_trial) const;

  // Notes what the model expects of a step.
  void learn(const Step& step);

 private:
  ForcingRule rule_;
  double last_norm_ = 0;       // of the gradient at the last iterate; 0 at the first
  double predicted_norm_ = 0;  // of the model's gradient after the last step
  double eta_ = 0;
  double norm_ = 0;
};

}  // namespace arcqk
