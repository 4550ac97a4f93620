// Tabulated functions, for formulas.
#pragma once

#include <arcqk/export.h>
#include <arcqk/symbol.hpp>

#include <memory>

namespace arcqk {

namespace formulas {
class SplineTable;
}

/// The cubic spline through values on a grid of 1, 2 or 3 axes, with not-a-knot ends. Beyond an
/// axis's first or last knot, it goes on along its tangent.
///
/// Knots and values are copied, and a formula keeps what it needs of a spline that it has called.
/// Throws std::invalid_argument unless each axis has 2 or more increasing knots, and all is finite.
class ARCQK_API Spline {
 public:
  Spline(ConstVector knots, ConstVector values) : Spline(std::span(&knots, 1), values) {}

  /// In `values`, the last axis runs fastest.
  Spline(std::span<const ConstVector> axes, ConstVector values);

  /// Takes a coordinate for each axis. Of constants it gives a constant, also outside a formula.
  Symbol operator()(std::span<const Symbol> point) const;

  template <class... Others>
  Symbol operator()(Symbol first, Others... others) const {
    return (*this)(std::array{first, Symbol(others)...});
  }

 private:
  std::shared_ptr<const formulas::SplineTable> table_;
};

}  // namespace arcqk
