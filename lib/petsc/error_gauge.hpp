// A second opinion on a success. PETSc's relative tests count on exact Newton steps. After a step
// that was truncated or held back, a few heavy rows or a poor start let them pass far from the
// answer. The gauge is Jacobi's step: each row's residual over its diagonal entry. It is in the
// units of x, however the rows are scaled, and it is small wherever Newton's step is.
#pragma once

#include "handles.hpp"

namespace arcqk::petsc {

class ErrorGauge {
 public:
  // The vector gives the ranks.
  explicit ErrorGauge(Vec like) : like_(like) {}

  // At the start and after each step. `diagonal` is the size of each row, or empty if there is no
  // matrix. The gauge then objects to nothing.
  void note(ConstVector x, ConstVector residual, ConstVector diagonal);

  // The next point counts as the start.
  void restart() { *this = ErrorGauge(like_); }

  // The next step is known to be inexact, as that onto the Dirichlet values is, and gets no slack.
  void distrust() { has_refused_ = true; }

  // Whether the residual has fallen by this factor in every kind of row. After one refusal, the
  // gauge gives no more slack.
  bool confirms_fall(double factor);

  // The residual's norm at which it would confirm that, if the residual keeps its shape.
  [[nodiscard]] double norm_for_fall(double factor) const;

  // Whether Jacobi's step is below this share of x, and not just because x has run away.
  [[nodiscard]] bool is_below(double share) const;

  // Whether x may pass for the answer, where the solve can go no further.
  [[nodiscard]] bool is_plausible() const;

  // Whether it may, where the solve is cut short.
  [[nodiscard]] bool has_all_but_arrived() const;

  // By how much the slope at its start said that the last step would lower the energy.
  [[nodiscard]] double fall_by_slope() const { return fall_by_slope_; }

  // Whether the last step was about Newton's, so that its length tells the error in x.
  [[nodiscard]] bool is_contracting() const;

 private:
  struct Reading {
    double norm = 0;    // of the residual
    double jacobi = 0;  // the length of Jacobi's step
    double x_norm = 0;
  };

  [[nodiscard]] double allowed_for_fall(double factor) const;

  Vec like_;
  bool has_begun_ = false;
  bool has_refused_ = false;
  bool is_adrift_ = false;  // x has gone very far, down a slope that has not eased
  std::vector<double> start_;
  std::vector<double> first_residual_;
  std::vector<double> x_;
  std::vector<double> residual_;
  double fall_by_slope_ = 0;
  double distance_ = 0;  // from the start
  double step_ = 0;
  double peak_ = 0;   // the longest of Jacobi's steps that was large beside x
  double least_ = 0;  // the shortest since the last such
  Reading first_;
  Reading last_;
  Reading now_;
};

}  // namespace arcqk::petsc
