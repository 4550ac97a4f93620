// Residuals and their Jacobian, for one list of terms and one choice of unknowns.
#pragma once

#include "formulas/evaluator.hpp"

namespace arcqk::formulas {

// Each row of a term has an entry for each of the term's distinct unknowns, in ascending order.
class ResidualAssembly {
 public:
  ResidualAssembly(TermSets term_sets, std::shared_ptr<const Unknowns> its_unknowns);

  const TermSets sets;
  const std::shared_ptr<const Unknowns> unknowns;

  [[nodiscard]] Index residual_count() const { return first_residuals_.back(); }
  void residuals(const Evaluation& at, Vector values);

  // Found when first asked for, which must be before jacobian().
  SparsePattern pattern(Executor& executor);
  void jacobian(const Evaluation& at, Vector values);

 private:
  void find_pattern(Executor& executor);
  template <class Visit>
  void for_each_term(Executor& executor, const Visit& visit) const;
  void write_rows(Index set, Index block, Index batch, const double* file, Vector values) const;

  Sweep sweep_;
  std::vector<Index> first_residuals_;  // of each set, and then their count
  bool has_pattern_ = false;
  Buffer<Index> offsets_;
  Buffer<std::int32_t> columns_;

  // For each set, term and node: where the node's unknowns start in the term's rows.
  std::vector<Buffer<std::uint16_t>> places_;
};

}  // namespace arcqk::formulas
