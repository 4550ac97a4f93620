#include "sparse/gram_matrix.hpp"

#include <vector>

namespace arcqk {

double GramMatrix::work_for(const CompressedRows& a) {
  double work = 0;
  for (Index row = 0; row < a.rows(); ++row) {
    const auto size = static_cast<double>(a.offsets[row + 1] - a.offsets[row]);
    work += size * (size + 1) / 2;
  }
  return work;
}

void GramMatrix::analyze(Executor& executor, const CompressedRows& a, Index columns) {
  by_columns_ = index_columns(executor, a.offsets, a.columns.data(), columns);
  work_ = static_cast<Index>(std::min(3 * work_for(a), 1e18));
  // Calls use(i, row i's columns in no order).
  const auto for_rows = [&](const auto& use) {
    executor.for_ranges(columns, work_, [&](Index begin, Index end) {
      std::vector<Index> seen_in(end, -1);
      std::vector<std::int32_t> row;
      for (Index i = begin; i < end; ++i) {
        row.assign(1, static_cast<std::int32_t>(i));
        for (const auto [residual, position] : by_columns_.row(i)) {
          for (Index k = a.offsets[residual]; k < position; ++k) {
            if (std::exchange(seen_in[a.columns[k]], i) != i) row.push_back(a.columns[k]);
          }
        }
        use(i, row);
      }
    });
  };
  lower_.offsets.resize(columns + 1);
  for_rows([&](Index i, const auto& row) { lower_.offsets[i] = length(row); });
  lower_.columns.resize(counts_to_offsets(executor, lower_.offsets));
  lower_.values.resize(lower_.columns.size());
  for_rows([&](Index i, auto& row) {
    std::sort(row.begin(), row.end());
    std::copy(row.begin(), row.end(), &lower_.columns[lower_.offsets[i]]);
  });
}

void GramMatrix::form(Executor& executor, const CompressedRows& a) {
  executor.for_ranges(lower_.rows(), work_, [&](Index begin, Index end) {
    std::vector<double> sums(end);
    for (Index i = begin; i < end; ++i) {
      for (const auto [residual, position] : by_columns_.row(i)) {
        const double factor = a.values[position];
        for (Index k = a.offsets[residual]; k <= position; ++k)
          sums[a.columns[k]] += factor * a.values[k];
      }
      for (Index k = lower_.offsets[i]; k < lower_.offsets[i + 1]; ++k)
        lower_.values[k] = std::exchange(sums[lower_.columns[k]], 0.0);
    }
  });
}

}  // namespace arcqk
