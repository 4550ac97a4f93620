// A symmetric system with a Lanczos process, ready for a search.
#pragma once

#include "krylov/lanczos.hpp"
#include "krylov/shift_search.hpp"
#include "support/dense.hpp"

namespace arcqk::test {

struct LanczosSystem {
  explicit LanczosSystem(LowerTriplets triplets, const char* layout = "auto")
      : a(std::move(triplets)), b(random_values(a.n, 7)), matrix(context, layout) {
    context.monitor.start(options);
    context.communicator.count_unknowns(a.n);
    matrix.set_pattern(a.pattern(), "A", a.n);
    std::copy(a.values.begin(), a.values.end(), matrix.input().begin());
    matrix.refresh();
    lanczos.set(products, nullptr, b, 1);
  }

  [[nodiscard]] const Counts& counts() const { return context.monitor.counts; }

  // A search that has been started. With `vectors`, that is its whole memory.
  ShiftSearch search(SearchSettings settings, Index vectors = 0) {
    if (vectors > 0) settings.memory_budget = 8 * a.n * vectors;
    ShiftSearch made(context, settings);
    made.reserve(a.n, Krylov::cg, 10 * a.n);
    made.start(lanczos, Krylov::cg);
    return made;
  }

  // The alpha that makes lambda the exact answer.
  [[nodiscard]] double alpha_for(double lambda) const {
    return plain_norm(a.solve(lambda, b)) / lambda;
  }

  LowerTriplets a;
  Values b;
  Options options = Options::built_in();
  Context context{options};
  SymmetricMatrix matrix;
  MatrixOperator products{matrix, "A"};
  Lanczos lanczos{context};
};

inline SearchSettings settings_for(ShiftMode mode, ShiftRule rule = ShiftRule::ratio,
                                   Index subdivisions = 1) {
  return {mode, rule, {}, subdivisions, std::nullopt};
}

}  // namespace arcqk::test
