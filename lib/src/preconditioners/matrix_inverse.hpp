// The inverse of a problem's preconditioner_matrix: by a Cholesky factor if that is small, and
// otherwise by multigrid.
#pragma once

#include "preconditioners/cholesky.hpp"
#include "preconditioners/multigrid.hpp"

namespace arcqk {

class MatrixInverse {
 public:
  explicit MatrixInverse(Context& context) : context_(context) {}

  // Reads the matrix, or refuses it.
  InverseOperator& build(const Problem& problem, ConstVector x);

 private:
  bool has_small_factor(const Curvature& at);

  Context& context_;
  SymmetricMatrix matrix_{context_};
  MatrixOperator products_{matrix_, "preconditioner_matrix"};
  Face all_free_{context_};
  Multigrid multigrid_{context_};
  Cholesky cholesky_{context_, unlimited};
};

}  // namespace arcqk
