// When a solve ends, and with which status: line 27 of Algorithm 4.1, for all methods.
#pragma once

#include "minimize/newton_test.hpp"
#include "minimize/progress.hpp"
#include "minimize/tolerances.hpp"

namespace arcqk {

// Which test ended a solve, where its status leaves that open.
namespace reason {
inline constexpr const char* tolerance = "the gradient meets the tolerance that was set";
inline constexpr const char* zero = "the gradient is 0";
inline constexpr const char* step = "Newton's step is below 1e-8 of x";
inline constexpr const char* noise = "what is left to gain is below the noise in f";
inline constexpr const char* rounding = "the gradient is down to its rounding error";
inline constexpr const char* settled =
    "f has levelled out, and only a few unknowns still move, towards infinity";
inline constexpr const char* no_step = "no step lowers f any more";
inline constexpr const char* crawl = "hundreds of steps have gained next to nothing";
}  // namespace reason

class StoppingCriterion {
 public:
  // All three must outlive the criterion.
  StoppingCriterion(Context& context, const Options& options, Iterate& iterate)
      : context_(context), iterate_(iterate), tolerances_(context, options) {}

  // The iterate is at the start.
  void begin(Model& model);

  // Takes note of an iteration.
  void note(const Step& step, bool accepted);

  // Clears what has been decided, so that the iterations go on.
  void resume();

  // Undoes that, at the same iterate.
  void restore(const Halt& success) { success_ = success.cause; }

  // Whether to stop iterating, for good or ill.
  [[nodiscard]] bool is_met() const;

  [[nodiscard]] bool has_converged() const { return success_ != nullptr; }

  // Whether the next step is worth computing even if it may not be taken.
  [[nodiscard]] bool is_near_end() const;

  // How exact that step must be.
  [[nodiscard]] Accuracy accuracy() const;

  // Once the model is at the iterate: whether that passes without a step.
  bool test_rounding();

  // Whether the first step from an iterate suggests that it is a minimiser.
  [[nodiscard]] bool is_suggestive(const Step& step) const;

  // The relative residual that a step must have for examine().
  [[nodiscard]] double residual_to_examine() const;

  // Whether the default test could still pass, if no more steps succeed.
  [[nodiscard]] bool may_appeal() const;

  // The default test, on a step that is as near to Newton's as can be had. `is_final` says that the
  // iterations have ended. Returns whether the step is still worth trying.
  bool examine(const Step& step, bool is_final);

  // The same for a quasi-Newton step, which proves less. Where it returns false, differences of
  // gradients must decide.
  bool examine_quasi_newton(const Step& step);

  // The status of a solve that goes no further, with a reason or a callback as its cause.
  [[nodiscard]] Halt verdict() const;

  // For the summary.
  [[nodiscard]] double tolerance() const;

 private:
  void test_gradient();
  bool finds_lost_unknowns();
  [[nodiscard]] bool has_settled(const Step& step) const;
  const char* test_at_noise(const Step& step, double relative, double imbalance, bool is_final);

  Context& context_;
  Iterate& iterate_;
  Model* model_ = nullptr;
  Tolerances tolerances_;
  NewtonTest newton_{context_};
  ProgressHistory progress_;
  Index points_ = 0;  // iterates so far
  double objective_at_test_ = 0;
  bool has_lost_unknowns_ = false;
  std::vector<double> start_;
  Buffer<double> squares_;
  const char* success_ = nullptr;  // the test that was passed
};

}  // namespace arcqk
