// A term's derivatives where doubles fail them, although its value is right.
//
// The parts of a derivative may leave the range of doubles, as in log(1 + exp(380)). Long doubles
// have room for those. Or a zero meets an infinity, as in |d|^3 at d = 0 and in sqrt(D t) at t = 0.
// The derivative is then the limit of those nearby, and stays NaN only if there is none.
#pragma once

#include "formulas/compiled_formula.hpp"

namespace arcqk::formulas {

class WideEvaluator {
 public:
  // Whether a lane needs it, after the interpreter has run.
  static bool is_needed(const Routine& routine, const double* lane);

  // Both point to the lane's number in a file's first register. `inputs` has them as they were
  // before the interpreter ran.
  void mend(const Routine& routine, const double* inputs, double* outputs);

 private:
  using Wide = long double;

  void run(const Routine& routine, const double* inputs, Wide move, std::vector<Wide>& outputs);
  void take_limits(const Routine& routine, const double* inputs, Wide farthest_move);

  std::vector<Wide> file_;
  std::vector<Wide> outputs_;
  std::array<std::array<std::vector<Wide>, 3>, 2> nearby_;  // on each side, ever nearer
};

}  // namespace arcqk::formulas
