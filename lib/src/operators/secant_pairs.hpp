// The memory of a quasi-Newton method: the last few steps s and changes y in the gradient.
#pragma once

#include <tuple>
#include <vector>

#include "kernels/context.hpp"

namespace arcqk {

// s and y are kept with length 1, so that no inner product overflows.
struct SecantPair {
  template <class Real>
  using Both = std::array<std::span<const Real>, 2>;

  std::tuple<Both<double>, Both<float>> vectors;  // s and y, in the precision that is kept
  double stretch;                                 // |y| / |s|
  double cosine;                                  // of the angle between them
};

class SecantPairs {
 public:
  explicit SecantPairs(Context& context) : context_(context) {}

  // Forgets all pairs, and makes room for `capacity` of length n. Floats halve the traffic, but
  // do not serve the products with W.
  void reset(Index n, Index capacity, bool in_floats);

  void forget() { reset(n_, capacity_, in_floats_); }
  [[nodiscard]] bool in_floats() const { return in_floats_; }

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
  bool in_floats_ = false;
  Buffer<double> vectors_;
  Buffer<float> floats_;
  Buffer<double> gram_;
  Buffer<double> row_;
  Buffer<double> block_sums_;
};

}  // namespace arcqk
