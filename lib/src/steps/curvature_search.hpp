// The test of curvature: whether the Hessian of f at a point has a negative eigenvalue, on the
// unknowns that may move. It is one more inner solve, with the planner's preconditioner.
#pragma once

#include "krylov/lowest_mode.hpp"
#include "steps/subproblem.hpp"

namespace arcqk {

class CurvatureSearch {
 public:
  // The last two must outlive the search.
  CurvatureSearch(Context& context, const Box& box, Subproblem& subproblem)
      : context_(context), box_(box), subproblem_(subproblem) {}

  struct Request {
    Index most_products = 0;
    double harmless = 0;        // a curvature down to minus this share of the largest
    bool holds_active = false;  // also the unknowns that sit at a bound with no slope
  };

  struct Result {
    LowestMode::Finding finding = LowestMode::Finding::undecided;
    bool has_new_norm = false;  // of M

    // For negative curvature:
    double share = 0;      // of the largest
    ConstVector d{};       // of length 1, and leading into the box; valid until the next search
    double curvature = 0;  // d'Hd, which bounds or rounding may have made positive
  };

  // The subproblem must be at the point, or have its Hessian from nearby.
  Result run(const Point& point, const Request& request);

 private:
  bool is_diagonally_dominant();
  void replace_units();
  void write_start();
  void turn_inwards(const Point& point, Result& result);

  Context& context_;
  const Box& box_;
  Subproblem& subproblem_;
  LowestMode lowest_{context_};
  Buffer<double> vector_;  // the start, and then the direction
  std::array<Buffer<double>, 2> work_;
};

}  // namespace arcqk
