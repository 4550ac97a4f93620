// Finds the shift whose solution d best meets |d| = alpha lambda: lines 3 to 6 and 11 to 15 of
// Algorithm 4.1.
//
// As the Krylov space grows, |d(lambda)| only grows and an indefinite shift stays indefinite; and a
// rejected step only lowers alpha. So a shift that is too small stays too small, and the search
// moves one candidate upwards. In lazy mode all other shifts are paused, and cost nothing.
#pragma once

#include "krylov/columns.hpp"
#include "krylov/shift_grid.hpp"
#include "krylov/shift_solve.hpp"
#include "options/rule_set.hpp"

namespace arcqk {

struct SearchSettings {
  ShiftMode mode = ShiftMode::lazy;
  ShiftRule rule = ShiftRule::ratio;
  ConstVector shifts;  // as for ShiftGrid
  Index subdivisions = 1;
  std::optional<Index> memory_budget;
};

class ShiftSearch {
 public:
  ShiftSearch(Context& context, const SearchSettings& settings);

  // Makes room for solves by this method, of at most so many steps, on vectors of length n.
  // Communicator::count_unknowns must have been called.
  void reserve(Index n, Krylov method, Index most_steps);

  // Begins a new Krylov space, and returns the norm of its right-hand side. The method needs no
  // more directions than the one that room was made for.
  double start(Process& process, Krylov method);

  // See Basis. choose() must follow.
  double first_length() { return basis_.first_length(); }

  // The best shift for alpha, solved until `stop`. Null if even the largest is too small. A later
  // call goes on in the same space.
  const ShiftSolve* choose(double alpha, const InnerStop& stop);

  // After a rejected step: the best of the larger shifts, for a smaller alpha.
  const ShiftSolve* resume(double alpha);

  // The last chosen shift's solution. Valid until the next choice.
  ConstVector form();

  [[nodiscard]] const Basis& basis() const { return basis_; }

 private:
  struct Candidate {
    Index position = 0;
    ShiftSolve solve;
    std::optional<ShiftSolve> next;  // the shift above, for ShiftRule::difference
    double slack = 1;                // the |d| / (alpha lambda) beyond which it is too small
  };

  // A shift whose column takes in the window.
  struct Kept {
    Index position;
    ShiftSolve solve;
    Column* column;
  };

  const ShiftSolve* settle();
  [[nodiscard]] Index stride() const;
  [[nodiscard]] Candidate probe(Index position) const;
  [[nodiscard]] bool is_too_small(const Candidate& candidate, bool strictly) const;
  bool move_above(Index position, Index first_leap);
  void solve_whole_grid();
  void extend();
  void keep(Index position, const ShiftSolve& solve);
  void keep_likely_shifts();
  void update_kept();
  [[nodiscard]] const Kept* kept_candidate() const;

  Context& context_;
  SearchSettings settings_;
  ShiftGrid grid_;
  Basis basis_;
  ColumnUpdater updater_;
  Krylov method_ = Krylov::cg;

  double alpha_ = 1;
  InnerStop stop_;
  bool resuming_ = false;
  Candidate candidate_;
  std::vector<Column> columns_;
  std::vector<Kept> kept_;  // ascending
  std::vector<ColumnUpdate> requests_;
};

}  // namespace arcqk
