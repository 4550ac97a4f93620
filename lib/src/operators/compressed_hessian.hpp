// A sparse Hessian's values from its pattern and one product for each colour of its columns.
#pragma once

#include "operators/operator.hpp"
#include "storage/coloring.hpp"

namespace arcqk {

class CompressedHessian {
 public:
  explicit CompressedHessian(Context& context) : context_(context) {}

  // Writes the matrix's stored values. `products` is the Hessian at x.
  void evaluate(SymmetricOperator& products, ConstVector x, SymmetricMatrix& matrix);

 private:
  void analyze(StoredMatrix& stored);

  Context& context_;
  std::optional<std::uint64_t> fingerprint_;
  Coloring coloring_;
  Index longest_row_ = 0;
  Buffer<double> estimates_;  // of each entry of both triangles
  Buffer<double> direction_;
  Buffer<double> product_;
};

}  // namespace arcqk
