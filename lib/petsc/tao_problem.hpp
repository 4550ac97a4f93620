// A Tao's routines, as a problem of arcqk's.
#pragma once

#include <petsc/private/taoimpl.h>

#include "domain.hpp"
#include "hessian.hpp"
#include "plug_in.hpp"

namespace arcqk::petsc {

class TaoProblem {
 public:
  // The inverses and the options must outlive it.
  TaoProblem(Tao tao, Inverses& inverses, const Options& options);

  // The solution vector's numbers, moved within the bounds.
  [[nodiscard]] std::vector<double> solution() const {
    return domain_.inside(numbers_of(tao_->solution));
  }

  // As in Host.
  AnyProblem describe(ConstVector x);

  // Makes x the Tao's solution, with its gradient, less the entries that press against a bound.
  void publish(ConstVector x);

  // Makes x the last point that the program's routines have seen. A program may keep state from
  // that call, and the test of curvature looks elsewhere.
  void revisit(ConstVector x);

  // Evaluates again at the solution, which was x. Returns whether it or the values there changed.
  bool has_changed(ConstVector x);

  // Publishes x, and leaves the residuals there in the Tao's vector for them.
  void finish(ConstVector x);

  // Of the last Hessian, if there is one.
  [[nodiscard]] ConstVector row_sizes() const {
    return hessian_ ? hessian_->row_sizes() : ConstVector();
  }

  // The gradient at x, less its rounding, the null space and what presses against a bound.
  std::vector<double> free_gradient(ConstVector x);

  [[nodiscard]] bool is_least_squares() const { return is_least_squares_; }
  [[nodiscard]] bool has_hessian() const { return routines_.hessian; }

 private:
  struct Routines {
    explicit Routines(Tao tao);
    bool objective = false;
    bool gradient = false;  // with or without f
    bool hessian = false;
  };

  void evaluate(ConstVector x);
  void write_gradient(ConstVector x, Vector gradient);
  void weigh(Vec residuals) const;
  Problem smooth_problem(ConstVector x);
  LeastSquaresProblem fit(ConstVector x);
  void evaluate_jacobian(ConstVector x);

  Tao tao_;
  Inverses& inverses_;
  const Options& options_;
  Routines routines_;
  bool is_least_squares_;
  Domain domain_;

  // f and the gradient, or the weighted residuals, at place_.
  Place place_;
  double objective_ = 0;
  OwnedVec values_;
  bool has_strayed_ = false;  // f alone has been evaluated since

  std::optional<MatHessian> hessian_;
  Place jacobian_place_;
  RowReader jacobian_rows_;
  OwnedVec work_;   // like x
  OwnedVec image_;  // like the residuals
};

}  // namespace arcqk::petsc
