// Where a program's unknowns live: on which ranks, within which bounds, and off which null space.
#pragma once

#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>

#include "null_space.hpp"

namespace arcqk::petsc {

class Domain {
 public:
  // Either bound may be null.
  Domain(Vec like, Vec lower, Vec upper, const Options& options);

  // The problem then refers to this object.
  template <class AnyProblem>
  [[nodiscard]] AnyProblem with(AnyProblem problem) const {
    problem.lower_bounds = lower_;
    problem.upper_bounds = upper_;
    problem.reduction = reduction_;
    return problem;
  }

  [[nodiscard]] bool is_serial() const { return !reduction_; }
  [[nodiscard]] bool has_bounds() const { return has_bounds_; }

  // This rank's share of an f that all know.
  [[nodiscard]] double share_of(double f) const { return is_first_ ? f : 0; }

  // Moves x within the bounds.
  [[nodiscard]] std::vector<double> inside(std::vector<double> x) const;

  // Zeroes the entries of a gradient that press against a bound, and removes the null space.
  [[nodiscard]] std::vector<double> free_part(ConstVector x, std::vector<double> gradient) const;

  NullSpace null_space;  // none where there are bounds, which may hold it

 private:
  Reduction reduction_;
  bool is_first_ = true;
  bool has_bounds_ = false;
  std::vector<double> lower_;
  std::vector<double> upper_;
};

}  // namespace arcqk::petsc
