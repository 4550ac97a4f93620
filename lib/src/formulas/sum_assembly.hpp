// An energy's sums s(x) and their Jacobian J, for one list of terms and one choice of unknowns.
#pragma once

#include "formulas/energy_assembly.hpp"
#include "storage/sorted_rows.hpp"

namespace arcqk::formulas {

class SumAssembly {
 public:
  // The sets are summands, and at least one function of their sums.
  SumAssembly(TermSets term_sets, std::shared_ptr<const Unknowns> its_unknowns);

  const TermSets sets;
  const std::shared_ptr<const Unknowns> unknowns;

  // The functions, as an energy whose unknowns are the sums.
  EnergyAssembly outer;

  [[nodiscard]] Index count() const { return outer.unknowns->count(); }
  void add_up(const Evaluation& at, Vector sums);

  // Writes J's values, row after row.
  void jacobian(const Evaluation& at, Buffer<double>& values);

  // After that, or this, the members below hold.
  void find_pattern(Executor& executor);

  [[nodiscard]] std::span<const Index> offsets() const { return offsets_; }
  [[nodiscard]] std::span<const std::int32_t> row(Index sum) const {
    return {columns_.data() + offsets_[sum], columns_.data() + offsets_[sum + 1]};
  }

  // Each entry has its sum as its `column`, and the position of its value.
  [[nodiscard]] std::span<const Entry> column(Index unknown) const {
    return transposed_.row(unknown);
  }

 private:
  // A node in a sum.
  struct Share {
    Index node;
    Index first_corner;  // in `corners_`
    Index first_value;
  };

  TermSets summands_;
  Sweep sweep_;
  Buffer<double> outputs_;  // of one term after another

  // For each sum, its terms' nodes, with the places of their slopes among the outputs.
  SortedRows corners_;
  std::vector<Share> shares_;  // and one more
  std::vector<Index> offsets_;
  std::vector<std::int32_t> columns_;
  SortedRows transposed_;
};

}  // namespace arcqk::formulas
