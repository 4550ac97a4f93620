// Steihaug and Toint's step: conjugate gradients without a shift, cut off at a trust region's
// boundary. It runs on the same basis and columns as the shifted solves, so a smaller region reuses
// the products already made.
#pragma once

#include "krylov/columns.hpp"
#include "krylov/shift_solve.hpp"

namespace arcqk {

class TruncatedCg {
 public:
  struct Solution {
    ConstVector x;
    double norm;
    double b_dot_x;
    double decrease;  // b'x - x'Hx / 2
    double residual;  // |b - H x|
  };

  explicit TruncatedCg(Context& context) : context_(context), basis_(context), updater_(context) {}

  // As for ShiftSearch. The method must be a Galerkin one.
  void reserve(Index n, Index most_steps, std::optional<Index> memory_budget);
  double start(Process& process, Krylov method);
  double first_length() { return basis_.first_length(); }

  // May be called again with a smaller radius. The right-hand side must not be 0.
  Solution solve(double radius, const InnerStop& stop);

  [[nodiscard]] const Basis& basis() const { return basis_; }

 private:
  void update_columns(Index steps, bool will_go_on, std::optional<double> last_length);

  Context& context_;
  Basis basis_;
  ColumnUpdater updater_;
  Krylov method_ = Krylov::cg;
  Column column_;
};

}  // namespace arcqk
