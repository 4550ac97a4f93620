// The quadratic model's minimum in a box, by Mehrotra's primal-dual interior-point method.
//
// A round on a face moves the edge of a region of contact by one layer. The central path finds that
// edge in ten to thirty solves, however far away it is. Its barrier is a spring on each unknown, so
// the face and the preconditioner need to know nothing else.
#pragma once

#include "steps/subproblem.hpp"

namespace arcqk {

class InteriorPath {
 public:
  // The subproblem must outlive this object.
  InteriorPath(Context& context, Subproblem& subproblem)
      : context_(context), subproblem_(subproblem) {}

  // The range of a move's entry.
  using Range = FunctionRef<std::array<double, 2>(Index)>;

  // From the move d, which has this gain and these slopes, and where the last solve on a face gave
  // p. Writes the move that it finds to `end`, with the entries that rest on a limit exactly there.
  // Returns false if a solve fails. The subproblem is left with springs.
  bool follow(Range range, ConstVector d, ConstVector slopes, ConstVector p, double gain,
              Vector end);

 private:
  // A lower or an upper limit. The slack only tends to the true distance from it.
  struct Side {
    double slack;
    double force;  // 0 where there is no limit
    double slack_change;
    double force_change;

    // The shares that the whole direction takes off them.
    [[nodiscard]] double slack_fall() const { return -slack_change / slack; }
    [[nodiscard]] double force_fall() const { return -force_change / force; }
  };

  // A term of each side of unknown i that has a limit. `sense` is 1 for the lower one, and else -1.
  template <class Term>
  double sum_sides(Index i, const Term& term) {
    double total = 0;
    for (Index k = 0; k < 2; ++k) {
      if (Side& side = sides_[2 * i + k]; side.force > 0) total += term(side, k == 0 ? 1 : -1, k);
    }
    return total;
  }
  template <class Term>
  double sum(const Term& term) {
    return sum_over_ranks(context_, slopes_.size(), [&](Index i) {
      return sum_sides(i, [&](Side& side, double /*sense*/, Index /*k*/) { return term(side); });
    });
  }

  bool begin(Range range, ConstVector d, ConstVector p);
  std::optional<double> aim(Range range, ConstVector d, double target);

  Context& context_;
  Subproblem& subproblem_;
  Buffer<Side> sides_;
  Buffer<double> slopes_;
  Buffer<double> work_;
  ConstVector change_;  // of the move
};

}  // namespace arcqk
