// The rules of the outer iteration, as in the table of docs/method.md.
#pragma once

#include <arcqk/options.hpp>

namespace arcqk {

// What counts as the best shift.
enum class ShiftRule {
  ratio,       // |d| / (alpha lambda) is nearest to 1
  difference,  // |d| - alpha lambda is nearest to 0, among the grid's own shifts: line 6
  bounded,     // that ratio lies between 1/2 and 2, however fine a grid this takes: (2.2c)
};

// The residual r at which an inner solve ends.
enum class ForcingRule {
  eisenstat_walker,  // |r| <= max(eta |g|, lambda |d|), with eta from the last model's error
  three_halves,      // |r| <= |g|^1.5
  quadratic,         // |r| <= min(|g|, |d|)^2: Assumption 2.6b with zeta = xi = 1
};

// How alpha follows rho.
enum class AlphaRule {
  interpolation,  // towards the value with which the cubic model would have predicted f
  factors,        // times gamma_1, 1 or gamma_2
  line_13,        // the same, but after a rejection |d| / lambda of the next shift
};

struct RuleSet {
  ShiftRule shift;
  ForcingRule forcing;
  double eta_1;  // the least rho of a successful step
  double eta_2;  // above this rho a step is very successful
  AlphaRule alpha;
  double alpha_0;        // 0: from the scale of the problem
  bool adapts;           // whether a preconditioner and floats are taken up unasked
  bool tests_curvature;  // unasked
};

inline constexpr RuleSet tuned_rules{ShiftRule::ratio,
                                     ForcingRule::eisenstat_walker,
                                     0.01,
                                     0.75,
                                     AlphaRule::interpolation,
                                     0,
                                     true,
                                     true};
inline constexpr RuleSet paper_rules{ShiftRule::difference,
                                     ForcingRule::three_halves,
                                     0.1,
                                     0.75,
                                     AlphaRule::line_13,
                                     1,
                                     false,
                                     false};
inline constexpr RuleSet guaranteed_rules{
    ShiftRule::bounded, ForcingRule::quadratic, 0.1, 0.75, AlphaRule::factors, 0, false, true};

constexpr const RuleSet& rules_of(const Options& options) {
  if (options.rules == Rules::tuned) return tuned_rules;
  return options.rules == Rules::paper ? paper_rules : guaranteed_rules;
}

}  // namespace arcqk
