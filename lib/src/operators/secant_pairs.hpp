// The memory of a quasi-Newton method: the last few steps s and changes y in the gradient.
#pragma once

#include <vector>

#include "kernels/context.hpp"

namespace arcqk {

// s and y are kept with length 1, so that no inner product overflows.
struct SecantPair {
  ConstVector s;
  ConstVector y;
  double stretch;  // |y| / |s|
  double cosine;   // of the angle between them
};

class SecantPairs {
 public:
  explicit SecantPairs(Context& context) : context_(context) {}

  // Forgets all pairs, and makes room for `capacity` of length n.
  void reset(Index n, Index capacity);

  void forget() { reset(n_, capacity_); }

  // Adds a pair, given the norms of s and y and the cosine, in place of the oldest if need be.
  void add(ConstVector s, double s_norm, ConstVector y, double y_norm, double cosine);

  // Pair 0 is the oldest. As vectors of the matrix W, pair k has s at 2k and y at 2k + 1.
  [[nodiscard]] Index count() const { return length(pairs_); }
  [[nodiscard]] const SecantPair& operator[](Index k) const { return pairs_[k]; }

  // coordinates = W'v, over all ranks
  void project(ConstVector v, Vector coordinates);

  // out += W coefficients, returning out'z.
  double accumulate(ConstVector coefficients, Vector out, ConstVector z);

  // Brings W'W up to date, which only gram() needs.
  void update_gram();
  [[nodiscard]] double gram(Index i, Index j) const { return gram_[place(i) * width() + place(j)]; }

 private:
  [[nodiscard]] Index width() const { return 2 * capacity_; }
  [[nodiscard]] Index place(Index i) const { return (2 * (added_ - count()) + i) % width(); }
  [[nodiscard]] Vector slot(Index place);

  Context& context_;
  Index n_ = 0;
  Index capacity_ = 0;
  Index added_ = 0;
  Index added_to_gram_ = 0;
  std::vector<SecantPair> pairs_;
  std::vector<const double*> columns_;  // of W
  Buffer<double> vectors_;
  Buffer<double> gram_;
  Buffer<double> row_;
  Buffer<double> block_sums_;
};

}  // namespace arcqk
