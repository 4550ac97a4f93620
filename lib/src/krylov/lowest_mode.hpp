// A direction of negative curvature: the smallest Ritz pair of Lanczos from a random vector.
//
// The process runs twice, first for its scalars and then to form the vector, so that it needs four
// vectors however many steps it takes.
#pragma once

#include <vector>

#include "krylov/lanczos.hpp"

namespace arcqk {

struct Mode {
  Vector direction;  // of length 1; valid until the next search
  double curvature;  // d'Hd < 0, from a product
};

class LowestMode {
 public:
  static constexpr Index vector_count = 4;

  explicit LowestMode(Context& context) : context_(context), lanczos_(context) {}

  // Room for vectors of length n, and for this many steps.
  void reserve(Index n, Index most_steps);

  // None if the steps show no eigenvalue below -1e-12 |H|. Counts its products.
  std::optional<Mode> find(SymmetricOperator& hessian);

 private:
  [[nodiscard]] Vector slot(Index j);
  void begin_pass(SymmetricOperator& hessian);
  ProcessStep advance(Index j);
  bool finds_negative_ritz_value();
  std::optional<double> factorize(double shift);
  void find_ritz_weights();

  Context& context_;
  Lanczos lanczos_;
  Index n_ = 0;
  Index most_steps_ = 0;
  std::uint64_t seed_ = 0;
  Buffer<double> vectors_;  // three for the process
  Buffer<double> direction_;
  std::vector<ProcessStep> steps_;  // the tridiagonal T
  double size_ = 0;                 // a bound on |T|
  Buffer<double> pivots_;
  Buffer<double> weights_;
};

}  // namespace arcqk
