// The lower triangle of A'A, for a sparse A.
#pragma once

#include "sparse/column_index.hpp"

namespace arcqk {

class GramMatrix {
 public:
  // The multiply-adds that forming it takes.
  static double work_for(const CompressedRows& a);

  // Finds the pattern, which has the whole diagonal.
  void analyze(Executor& executor, const CompressedRows& a, Index columns);

  // From values of that pattern.
  void form(Executor& executor, const CompressedRows& a);

  [[nodiscard]] const CompressedRows& lower() const { return lower_; }
  [[nodiscard]] double diagonal(Index i) const { return lower_.values[lower_.offsets[i + 1] - 1]; }

 private:
  SortedRows by_columns_;
  CompressedRows lower_;
  Index work_ = 0;
};

}  // namespace arcqk
