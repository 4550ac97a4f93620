// The library's inner parts, set up as a solver would.
#pragma once

#include "operators/operator.hpp"
#include "support/problems.hpp"

namespace arcqk::test {

struct Workbench {
  explicit Workbench(Index n) {
    context.monitor.start(options);
    context.communicator.start(reduction);
    context.communicator.count_unknowns(n);
  }

  explicit Workbench(const LowerTriplets& a) : Workbench(a.n) {
    matrix.set_pattern(a.pattern(), "pattern", a.n);
    std::copy(a.values.begin(), a.values.end(), matrix.input().begin());
    matrix.refresh();
  }

  Options options = Options::built_in();
  Reduction reduction;
  Context context{options};
  SymmetricMatrix matrix{context};
};

inline Values product_of(SymmetricOperator& a, const Values& v) {
  Values w(v.size());
  a.multiply_add(1, v, 0, v, w);
  return w;
}

}  // namespace arcqk::test
