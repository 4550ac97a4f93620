// Which fields of which nodes are unknowns of a problem, and which are fixed.
#pragma once

#include <vector>

#include "base/buffer.hpp"

namespace arcqk::formulas {

class Unknowns {
 public:
  // The mask is empty, or has an entry for each field of each node.
  Unknowns(Index node_count, Index fields, std::vector<bool> fixed);

  [[nodiscard]] Index node_count() const { return node_count_; }
  [[nodiscard]] Index fields() const { return fields_; }
  [[nodiscard]] const std::vector<bool>& mask() const { return fixed_; }

  // A node has the unknowns from its start to the next one's.
  [[nodiscard]] Index start(Index node) const { return starts_[node]; }
  [[nodiscard]] Index count_at(Index node) const { return starts_[node + 1] - starts_[node]; }
  [[nodiscard]] Index count() const { return starts_[node_count_]; }
  [[nodiscard]] bool is_fixed(Index node, Index field) const {
    return !fixed_.empty() && fixed_[node * fields_ + field];
  }

  // Of vectors over all fields, one after another: the fixed entries, or the others.
  [[nodiscard]] std::vector<double> part_of(ConstVector whole, bool fixed) const;
  void set_free_part(ConstVector part, Vector whole) const;

  // The whole of x. Empty `fixed` values stand for 0.
  [[nodiscard]] std::vector<double> whole_of(ConstVector free, ConstVector fixed) const;

  // Writes a row for each of these nodes, and then one of zeros. Empty `fixed` values stand for 0.
  void fill_table(std::span<const std::int32_t> nodes, ConstVector free, ConstVector fixed,
                  double* table) const;

  // Adds such rows to a vector of the unknowns.
  void add_table(std::span<const std::int32_t> nodes, const double* table, Vector free) const;

 private:
  Index node_count_;
  Index fields_;
  std::vector<bool> fixed_;
  Buffer<std::int32_t> starts_;
};

}  // namespace arcqk::formulas
