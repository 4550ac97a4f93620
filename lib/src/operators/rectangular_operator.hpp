// What the least-squares processes need of a matrix A of any shape.
#pragma once

#include "layouts/general_matrix.hpp"

namespace arcqk {

class RectangularOperator {
 public:
  virtual ~RectangularOperator() = default;

  // w = a A v + b u, or the same with A', returning this rank's w'w. u may be w, and holds numbers
  // even if b is 0. A sum over the ranks must come between any two calls.
  virtual double multiply_add(Side side, double a, ConstVector v, double b, ConstVector u,
                              Vector w) = 0;

  // multiply_add() with A, and next with A' on that very result as v. One pass may then serve both.
  virtual double begin_normal_product(double a, ConstVector v, double b, ConstVector u, Vector w) {
    return multiply_add(Side::plain, a, v, b, u, w);
  }
  virtual double finish_normal_product(double a, ConstVector v, double b, ConstVector u, Vector w) {
    return multiply_add(Side::transposed, a, v, b, u, w);
  }

  // The callback to blame for a product that is not finite.
  [[nodiscard]] virtual const char* source(Side side) const = 0;
};

}  // namespace arcqk
