// When a solve ends, and with which status: line 27 of Algorithm 4.1, for all methods.
//
// Each iteration asks one cheap question: whether to go on, whether the user's tolerance is met, or
// whether to suspect an end. On suspicion the Certificate decides.
#pragma once

#include "minimize/certificate.hpp"
#include "minimize/progress.hpp"
#include "minimize/tolerances.hpp"

namespace arcqk {

class StoppingCriterion {
 public:
  // All three must outlive the criterion.
  StoppingCriterion(Context& context, const Options& options, Iterate& iterate)
      : context_(context), iterate_(iterate), tolerances_(context, options) {}

  // Begins a solve. The iterate must be at its starting point.
  void begin(Model& model);

  // Takes note of an iteration.
  void note(const Step& step, bool accepted);

  // Clears what has been decided, so that the iterations go on.
  void resume(bool is_new_method) { findings_ = 0, progress_.restart(is_new_method); }

  // Whether to stop iterating, for good or ill.
  [[nodiscard]] bool is_met() const;

  // Whether the next step is worth computing even if it may not be taken, and how exact it must be.
  [[nodiscard]] bool is_near_end() const;
  [[nodiscard]] Accuracy accuracy() const;

  // Whether the first step from an iterate suggests that it is a minimiser.
  [[nodiscard]] bool suspects_end(const Step& step) const;

  // The relative residual that a step must have for examine().
  [[nodiscard]] double residual_to_examine() const;

  // Asks for the certificate, with a step that is as near to Newton's as can be had. `is_final`
  // says that the iterations have ended. Returns a step to a lower f, if the probes found one.
  std::optional<Step> examine(const Step& step, bool is_final);

  // Forgets the lower f that examine() found, because it proved to be noise.
  void dismiss_way_down() { findings_ &= ~refuted; }

  // Whether to take the step that was examined. From a certified point only a tiny one is taken,
  // since a long one could only drift along a null space.
  [[nodiscard]] bool is_worth_a_step() const { return !is_met() || (findings_ & tiny_step) != 0; }

  // Whether a certificate could still change the verdict.
  [[nodiscard]] bool needs_final_certificate() const;

  [[nodiscard]] Halt verdict() const;

  // The summary's `tolerance`.
  [[nodiscard]] double tolerance(Status status) const;

 private:
  // Whether a tolerance that was set keeps the solve from ending by the certificate for now.
  [[nodiscard]] bool is_held() const {
    return tolerances_.are_set() || !tolerances_.admit_default();
  }
  [[nodiscard]] Findings by_progress(bool is_end) const;
  [[nodiscard]] bool is_tiny(double length) const;
  [[nodiscard]] double target() const;

  Context& context_;
  Iterate& iterate_;
  Model* model_ = nullptr;
  Tolerances tolerances_;
  ProgressHistory progress_{iterate_};
  Certificate certificate_{context_, iterate_};
  Findings findings_ = 0;  // of the certificate and the last step
  double softest_ = 0;     // 1 over the least curvature along a step of late
  double largest_norm_ = 0;
  Buffer<double> to_zero_;
};

}  // namespace arcqk
