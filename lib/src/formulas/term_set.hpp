// The terms of one formula, laid out for evaluation.
//
// Terms come in batches, which the interpreter takes at once, and batches in blocks. A block lists
// the nodes of its terms, so that it can work on small tables of its own. Blocks depend on the
// terms alone, and never on the threads.
#pragma once

#include "formulas/compiled_formula.hpp"
#include "parallel/executor.hpp"

namespace arcqk::formulas {

class TermSet {
 public:
  // An energy's terms are reordered, so that those which share nodes come together.
  TermSet(Executor& executor, std::shared_ptr<CompiledFormula> formula, Index node_count,
          IndexView indices, std::span<const ConstVector> data);

  // For summands, whose `into.count` sums are the energy's from `first` on.
  void set_sums(Into into, Index first);

  void set_data(Executor& executor, Index array, ConstVector values);

  [[nodiscard]] CompiledFormula& formula() const { return *formula_; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index node_count() const { return node_count_; }
  [[nodiscard]] Index block_count() const { return length(nodes_); }

  // A block has the batches from its first to the next one's, and likewise a batch its terms.
  [[nodiscard]] Index first_batch(Index block) const {
    return std::min(block * batches_per_block_, batch_count_);
  }
  [[nodiscard]] Index first_term(Index batch) const {
    return std::min(batch * terms_per_batch_, size_);
  }
  [[nodiscard]] Index terms_in(Index batch) const {
    return first_term(batch + 1) - first_term(batch);
  }

  // The nodes of a block's terms, in ascending order.
  [[nodiscard]] std::span<const std::int32_t> nodes(Index block) const { return nodes_[block]; }

  // For each term of a batch, where its node `corner` stands in the block's list. Lanes without a
  // term point just beyond the list.
  [[nodiscard]] const std::uint16_t* rows(Index batch, Index corner) const {
    return &rows_[(batch * formula_->nodes + corner) * batch_size];
  }

  // A register's worth for each of the data that are not shared.
  [[nodiscard]] const double* data(Index batch) const {
    return data_.data() + batch * formula_->own_size * batch_size;
  }

  [[nodiscard]] ConstVector shared() const { return shared_; }

  // The energy's sum that a summand goes into.
  [[nodiscard]] Index sum_of(Index term) const { return sums_[term]; }

  [[nodiscard]] std::array<Index, 2> sum_range() const { return sum_range_; }

  // Refuses an array of data that the formula does not take.
  void check_array(Index array) const;

  // A term's row in the indices and data that were given.
  [[nodiscard]] Index given_position(Index term) const {
    return order_.size() > 0 ? order_[term] : term;
  }

 private:
  void sort_terms(IndexView indices);
  void list_nodes(Executor& executor, IndexView indices);
  void check_data(Index array, ConstVector values) const;

  std::shared_ptr<CompiledFormula> formula_;
  Index node_count_;
  Index size_;
  Index terms_per_batch_;
  Index batches_per_block_;
  Index batch_count_;
  Buffer<std::int32_t> order_;  // empty if the terms stand as they were given
  std::vector<std::vector<std::int32_t>> nodes_;
  Buffer<std::uint16_t> rows_;
  Buffer<double> data_;
  std::vector<double> shared_;
  Buffer<std::int32_t> sums_;
  std::array<Index, 2> sum_range_{};  // the first, and the one after the last
};

using TermSets = std::vector<std::shared_ptr<TermSet>>;

}  // namespace arcqk::formulas
