// Finds the wrong entries of a function's Jacobian, in a number of evaluations that grows with the
// logarithm of its size: a random direction shows that there is one, and bisection which it is.
#pragma once

#include <arcqk/derivative_check.hpp>

#include <optional>

#include "check/slopes.hpp"

namespace arcqk {

using Entries = std::vector<DerivativeEntry>;

// The search ends when it has this many.
inline constexpr Index most_wrong_entries = 5;

// Sorts entries, worst first, and keeps the first few.
void keep_worst(Entries& entries);

struct Findings {
  Entries wrong;
  // A row that is clearly wrong along a direction, though in none of the columns tried.
  std::optional<DerivativeEntry> unexplained;
};

class EntrySearch {
 public:
  EntrySearch(Context& context, const Box& box, VectorMap function, ConstVector x, Index rows);

  // The function's value at x.
  [[nodiscard]] ConstVector center() const { return slopes_.center(); }

  // Holds products with the Jacobian against differences.
  Findings check_products(const VectorMap& product);

  // Holds one entry against differences, and returns it if it is wrong.
  std::optional<DerivativeEntry> check_entry(Index row, Index column, double given);

  // An entry on which two maps are not each other's transposes: as `given` that of `transposed`,
  // and as `estimate` that of `product`.
  std::optional<DerivativeEntry> find_mismatch(const VectorMap& product,
                                               const VectorMap& transposed);

  // Holds a diagonal against differences, where `product`, which may be empty, casts doubt on it.
  Entries check_diagonal(ConstVector diagonal, VectorMap product);

  // Holds a diagonal against differences in the rows with the largest `doubts`, or relative errors.
  Entries check_doubted(ConstVector diagonal, ConstVector doubts, const VectorMap& product);

 private:
  [[nodiscard]] double unit(Index column) const;
  void retarget(Index column);
  void compare(const VectorMap& product);
  [[nodiscard]] double excess(Index row) const;
  [[nodiscard]] DerivativeEntry entry(Index row, Index column, double unit) const;
  void check_column(const VectorMap& product, Index column, Entries& wrong);
  void check_direction(const VectorMap& product, std::vector<double> direction, Findings& findings);

  Context& context_;
  Slopes slopes_;
  Index columns_;
  std::vector<double> v_;
  std::vector<double> claimed_;  // the product with v
  double floor_ = 0;             // below which a claimed entry is lost beside the others
};

}  // namespace arcqk
