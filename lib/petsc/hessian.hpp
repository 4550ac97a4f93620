// A program's Hessian or Jacobian routine, as the curvature of a Problem: its entries, for one
// rank or pooled ones, and its products, with PETSc's preconditioners.
#pragma once

#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>

#include "domain.hpp"
#include "inverses.hpp"
#include "matrix.hpp"
#include "rows.hpp"

namespace arcqk::petsc {

// Whether the options leave the curvature to the program's routine.
inline bool wants_matrix(const Options& options) {
  return options.hessian == Hessian::automatic || options.hessian == Hessian::sparse ||
         options.hessian == Hessian::products;
}

class MatHessian {
 public:
  // Calls the routine at a point, and returns the matrix and the one to precondition with.
  using Routine = std::function<std::pair<Mat, Mat>(Vec x)>;

  // The domain, the inverses and the options must outlive this object. If `pc` has a type, the
  // program has chosen it. The first matrix gives the domain its null space.
  MatHessian(Routine routine, Vec like, Domain& domain, PC pc, Inverses& inverses,
             const Options& options);

  // Calls the routine unless its last call was at x, and returns whether it was called. The first
  // matrix is inspected.
  bool evaluate(ConstVector x);
  void forget() { place_.forget(); }

  // Inspects the matrix that was evaluated last. If it is lopsided, the columns at fault are left
  // out from then on.
  const Inspection& inspect();
  [[nodiscard]] const Inspection& inspection() const { return inspection_; }

  // Each row's sum in the inspected matrix, without the marked columns.
  std::vector<double> row_sums(const std::vector<char>& is_skipped);

  // The size of each diagonal entry in the last matrix, never 0; or none before the first.
  [[nodiscard]] ConstVector row_sizes() const { return row_sizes_; }

  // Zeroes the residuals of dominant rows where the last bit of x explains them. Under a penalty
  // they would drown all others.
  void remove_rounding(ConstVector x, Vector residual) const;

  // After evaluate(): gives the problem its callbacks, which first call reach(x).
  // They refer to this object.
  void describe(Problem& problem, const std::function<void(ConstVector x)>& reach);

  // The product of the routine's own matrix; and that of the problem's.
  void multiply_as_given(ConstVector v, Vector product);
  void multiply(ConstVector v, Vector product);

  // The rows are multiplied by these, if there are any.
  std::vector<double> signs;
  [[nodiscard]] double sign(std::size_t row) const { return signs.empty() ? 1 : signs[row]; }

 private:
  [[nodiscard]] Mat inspected() const;
  void measure_rows();
  void precondition(Inverse& inverse, ConstVector r, Vector z);
  [[nodiscard]] bool has_chosen_pc() const;
  ExternalPreconditioner offer(Inverse& inverse);
  ExternalHessian external();
  SparseMatrix entries();
  [[nodiscard]] bool is_left_out(std::size_t column) const {
    return inspection_.has_dirichlet_columns && inspection_.is_dirichlet[column] != 0;
  }

  Routine routine_;
  Domain& domain_;
  PC pc_;
  Inverses& inverses_;
  const Options& options_;
  Place place_;  // the x of the last call, to which a shell matrix may keep a reference
  Mat matrix_ = nullptr;
  Mat from_ = nullptr;
  Inspection inspection_;
  double mean_row_size_ = 1;
  std::vector<double> row_sizes_;
  OwnedVec in_;
  OwnedVec out_;
  RowReader rows_;
  std::vector<double> work_;
  std::vector<double> near_null_;
};

}  // namespace arcqk::petsc
