// How far each row of the Hessian fails to explain the last step's change in the gradient.
//
// Where a step has crossed a narrow bend, as of a Huber loss or a contact, the Hessian at its end
// does not show what lies just behind. The next step would cross the bend again, unless the shift
// held back all unknowns alike. These errors tell which unknowns to hold back instead.
#pragma once

#include "preconditioners/preconditioner.hpp"

namespace arcqk {

class SecantErrors {
 public:
  explicit SecantErrors(Context& context) : context_(context) {}

  // Measures the step to this iterate, if the one before was remembered. Needs `at.matrix`.
  void measure(const Curvature& at);

  // Keeps this iterate as the next step's start. It must come after measure().
  void remember(const Curvature& at);

  // |y - H s| over |H| |s|, row by row, for the step s to this iterate and the gradient's change
  // y. Empty if that step was not measured.
  [[nodiscard]] ConstVector at(Index iterate) const {
    return iterate == measured_ ? ConstVector(errors_) : ConstVector();
  }

  // Both forget the last iterate, and the second also gives up its memory.
  void restart() { remembered_ = measured_ = none; }
  void clear() { restart(), x_ = {}, gradient_ = {}, errors_ = {}, work_ = {}; }

 private:
  static constexpr Index none = -1;

  Context& context_;
  Index remembered_ = none;  // the iterates' numbers
  Index measured_ = none;
  Buffer<double> x_;
  Buffer<double> gradient_;
  Buffer<double> errors_;
  std::array<Buffer<float>, 2> work_;
};

}  // namespace arcqk
