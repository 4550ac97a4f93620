// The shape that every short-recurrence solver shares.
#pragma once

#include <array>

namespace arcqk {

using Pair = std::array<double, 2>;

constexpr double dot(const Pair& a, const Pair& b) { return a[0] * b[0] + a[1] * b[1]; }

// A combination of the basis vector v_j and a shift's two directions p and q.
struct Combination {
  double v = 0;
  double p = 0;
  double q = 0;

  [[nodiscard]] Pair of_directions() const { return {p, q}; }
};

// What step j does to a shift's directions and to its solution x, all 0 at first. A solver with one
// direction leaves everything about q at 0. The right-hand side is taken to be v_0, of unit length.
struct ColumnStep {
  Combination p;  // the new p, from v_j and the old directions
  Combination q;  // the new q, likewise
  Combination x;  // what is then added to x, from the new directions alone
};

// The inner products among x, p, q and v_0, from scalars alone: each v_j is orthogonal to all that
// came before it. For CG, p'p is line 12 of Algorithm 3.1: pi_j = sigma_j^2 + omega_(j-1)^2
// pi_(j-1). Rounding makes them drift a little from the vectors' own on long runs.
class ColumnGeometry {
 public:
  // The first half of a step: the new directions.
  void turn(const ColumnStep& step) {
    const Pair a = step.p.of_directions();
    const Pair b = step.q.of_directions();
    const Pair gram_a{dot(gram_[0], a), dot(gram_[1], a)};
    const Pair gram_b{dot(gram_[0], b), dot(gram_[1], b)};
    const double pq = dot(a, gram_b) + step.p.v * step.q.v;
    gram_ = {
        {{dot(a, gram_a) + step.p.v * step.p.v, pq}, {pq, dot(b, gram_b) + step.q.v * step.q.v}}};
    x_dot_s_ = {dot(a, x_dot_s_), dot(b, x_dot_s_)};
    b_dot_s_ = started_ ? Pair{dot(a, b_dot_s_), dot(b, b_dot_s_)} : Pair{step.p.v, step.q.v};
    started_ = true;
  }

  // The second half: the move of x.
  void move(const Combination& x) {
    const Pair lengths = x.of_directions();
    const Pair moved{dot(gram_[0], lengths), dot(gram_[1], lengths)};
    x_dot_x_ += 2 * dot(lengths, x_dot_s_) + dot(lengths, moved);
    x_dot_s_ = {x_dot_s_[0] + moved[0], x_dot_s_[1] + moved[1]};
    b_dot_x_ += dot(lengths, b_dot_s_);
  }

  [[nodiscard]] double x_dot_x() const { return x_dot_x_; }
  [[nodiscard]] double b_dot_x() const { return b_dot_x_; }
  [[nodiscard]] double x_dot_p() const { return x_dot_s_[0]; }
  [[nodiscard]] double b_dot_p() const { return b_dot_s_[0]; }
  [[nodiscard]] double p_dot_p() const { return gram_[0][0]; }

 private:
  std::array<Pair, 2> gram_{};
  Pair x_dot_s_{};
  Pair b_dot_s_{};
  double x_dot_x_ = 0;
  double b_dot_x_ = 0;
  bool started_ = false;
};

}  // namespace arcqk
