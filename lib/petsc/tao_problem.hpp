// A Tao's routines, as a problem of arcqk's.
#pragma once

#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>

#include <variant>

#include "matrix.hpp"

namespace arcqk::petsc {

class TaoProblem {
 public:
  TaoProblem(Tao tao, const Options& options);

  // The solution vector's numbers, moved within the bounds.
  [[nodiscard]] std::vector<double> start() const;

  // For a solve from x. It refers to this object, and is valid until the next call.
  std::variant<Problem, LeastSquaresProblem> describe(ConstVector x);

  void do_without_pc() { may_use_pc_ = false; }

  // Makes x the Tao's solution, with its gradient, less the entries that press against a bound.
  void publish(ConstVector x);

  // Leaves the residuals at the solution in the Tao's vector for them.
  void finish();

  [[nodiscard]] bool is_least_squares() const { return is_least_squares_; }

 private:
  void read_bounds();
  double evaluate(ConstVector x, Vector gradient);
  void evaluate_matrix(ConstVector x);
  void evaluate_residuals(ConstVector x);
  void weigh(Vec residuals) const;
  void add_hessian(Problem& problem, ConstVector x);
  bool wants_pc(bool can_store);
  void add_jacobian(LeastSquaresProblem& problem, ConstVector x);

  Tao tao_;
  const Options& options_;
  bool is_least_squares_;
  bool is_serial_ = true;
  Reduction reduction_;
  bool holds_objective_ = true;  // of which the other ranks' shares are 0
  std::vector<double> lower_;
  std::vector<double> upper_;
  std::vector<double> near_null_;

  OwnedVec point_;  // of the last gradient
  OwnedVec gradient_;
  double objective_ = 0;
  bool has_gradient_ahead_ = false;  // at the start, before arcqk has asked for it
  bool has_matrix_ahead_ = false;
  OwnedVec other_point_;
  OwnedVec matrix_point_;  // which a shell matrix may keep
  OwnedVec in_;
  OwnedVec out_;
  OwnedVec image_;  // as long as the residuals
  Entries entries_;
  bool may_use_pc_ = true;
  std::optional<LaggedPc> pc_;
};

}  // namespace arcqk::petsc
