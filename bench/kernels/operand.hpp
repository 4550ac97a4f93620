// A test matrix inside the library, analysed and ready to multiply.
#pragma once

#include "harness.hpp"
#include "kernels/vectors.hpp"
#include "layouts/symmetric_matrix.hpp"

namespace arcqk::bench {

struct Operand {
  Operand(const MatrixSource& source, const Options& options, const char* layout = "auto")
      : context(options), matrix(context, layout) {
    const Matrix& a = source.get();
    matrix.set_pattern(a.pattern(), source.name, a.n);
    copy(context, a.values, matrix.input());
    matrix.refresh();
    x.resize(a.n);
    copy(context, test_vector(a.n), x);
  }

  Context context;
  SymmetricMatrix matrix;
  Buffer<double> x;  // test_vector(), first touched by the threads that use it
};

}  // namespace arcqk::bench
