#include "storage/symmetry.hpp"

#include <cmath>

#include "base/hash.hpp"
#include "base/text.hpp"

namespace arcqk {
namespace {

double root_of_diagonal(const CholmodRows& a, Index i) { return std::sqrt(std::abs(a.at(i, i))); }

// s'At - t'As for random s and t, with A scaled to a unit diagonal. It takes one pass.
double skewness(Executor& executor, const CholmodRows& a) {
  const Index n = a.offsets.size() - 1;
  Buffer<double> probes(2 * n);
  executor.for_each(2 * n, 20 * n, [&](Index i) {
    probes[i] =
        (static_cast<double>(mix_bits(i + 1) >> 11) * 0x1p-52 - 1) / root_of_diagonal(a, i / 2);
  });
  std::atomic<double> total{0};
  for_balanced_rows(executor, a.offsets, [&](Index begin, Index end) {
    double sum = 0;
    for (Index i = begin; i < end; ++i) {
      double s = 0;
      double t = 0;
      for (Index k = a.offsets[i]; k < a.offsets[i + 1]; ++k) {
        s += a.values[k] * probes[Index{2} * a.columns[k]];
        t += a.values[k] * probes[Index{2} * a.columns[k] + 1];
      }
      sum += probes[2 * i] * t - probes[2 * i + 1] * s;
    }
    total += sum;
  });
  return total;
}

}  // namespace

void require_symmetry(Executor& executor, StoredMatrix& stored, const SparsePattern& pattern,
                      std::string_view name, double tolerance) {
  const CholmodRows& a = stored.rows();
  if (stored.holds_both() ? std::abs(skewness(executor, a)) <= 1e-3 * tolerance
                          : !stored.drops_mirrors())
    return;

  // What the upper triangle says of each entry of the lower one.
  const Index n = pattern.rows();
  const ConstVector given = stored.input();
  std::vector<double> mirrors(a.entry_count());
  std::vector<char> has_mirror(mirrors.size());
  const PatternReader reader(executor, pattern, name, n, n);
  const bool is_turned = stored.holds_both() && reader.is_by_columns();  // its rows are columns
  reader.for_each_entry([&](Index i, Index j, Index position) {
    if (is_turned) std::swap(i, j);
    if (j <= i) return;
    const Index k = a.position_of(j, i);
    std::atomic_ref(mirrors[k]).fetch_add(given[position], std::memory_order_relaxed);
    std::atomic_ref(has_mirror[k]).store(1, std::memory_order_relaxed);
  });
  for (Index i = 0; i < n; ++i) {
    for (Index k = a.offsets[i]; k < a.offsets[i + 1]; ++k) {
      const double gap = has_mirror[k] != 0 ? std::abs(a.values[k] - mirrors[k]) : 0;
      const Index j = a.columns[k];
      if (gap > tolerance * std::abs(a.values[k]) &&
          gap > tolerance * root_of_diagonal(a, i) * root_of_diagonal(a, j) && std::isfinite(gap)) {
        const Index row = (is_turned ? j : i) + reader.base();
        const Index column = (is_turned ? i : j) + reader.base();
        refuse(name, " is not symmetric: entry (", row, ", ", column, ") is ", Exact{a.values[k]},
               " but (", column, ", ", row, ") is ", Exact{mirrors[k]}, " (indices count from ",
               reader.base(), ")");
      }
    }
  }
}

}  // namespace arcqk
