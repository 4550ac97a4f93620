// The inverse of A'A where that exists, for an A whose columns have length 1 or 0.
#pragma once

#include <memory>
#include <vector>

#include "kernels/context.hpp"
#include "storage/cholmod_rows.hpp"

namespace arcqk {

class NormalInverse {
 public:
  virtual ~NormalInverse() = default;

  // For each unknown, about how much of its axis lies in A's null space.
  virtual std::vector<double> null_shares() = 0;

  // A column of the inverse, which is right in the rows and columns whose share is 0.
  virtual void column(Index j, Vector out) = 0;
};

// Singular values below `tolerance` times the largest count as 0. A must outlive the result.
// By a QR factorisation and Jacobi's rotations, which lose no more digits than A's own condition.
std::unique_ptr<NormalInverse> dense_inverse(const CholmodRows& a, Index n, double tolerance);

// By a sparse Cholesky factor and refinement. Singular values below about 1e-6 count as 0.
std::unique_ptr<NormalInverse> sparse_inverse(Context& context, const CholmodRows& a, Index n);

}  // namespace arcqk
