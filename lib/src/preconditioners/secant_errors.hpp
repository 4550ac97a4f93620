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

  // Measures the step from the iterate before, if it was called there too. Needs `at.matrix`.
  void move_to(const Curvature& at);

  // |y - H s| over |H| |s|, row by row, for the step s to this iterate and the gradient's change
  // y. Empty if that step was not measured.
  [[nodiscard]] ConstVector at(Index iterate) const {
    return iterate == iterate_ && has_errors_ ? ConstVector(errors_) : ConstVector();
  }

  // Both forget the last iterate, and the second also gives up its memory.
  void restart() { iterate_ = none; }
  void clear() { restart(), x_ = {}, gradient_ = {}, errors_ = {}, work_ = {}; }

 private:
  static constexpr Index none = -1;

  void measure(const Curvature& at);

  Context& context_;
  Index iterate_ = none;
  bool has_errors_ = false;
  Buffer<double> x_;
  Buffer<double> gradient_;
  Buffer<double> errors_;
  std::array<Buffer<float>, 2> work_;
};

}  // namespace arcqk
