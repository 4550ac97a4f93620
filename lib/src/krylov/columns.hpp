// The vectors of shifted solves: x and its directions, brought up to date many steps at a time.
//
// Updating x and p at each step, as Algorithm 3.1 does, moves five vectors for each shift. But
// after any number of steps they are combinations of their old values and the new basis vectors,
// so one pass over the window serves all steps and all shifts.
#pragma once

#include <optional>
#include <tuple>
#include <vector>

#include "krylov/basis.hpp"
#include "krylov/recurrence.hpp"

namespace arcqk {

class Column {
 public:
  // Room for x and this many directions, touched only as it is used.
  void reserve(Index n, int directions);

  // Begins a shift at x = 0.
  void start(Krylov method, double lambda, const Basis& basis) {
    recurrence_ = Recurrence(method, lambda, basis.beginning());
    steps_ = 0;
  }

  // The basis vectors taken in so far.
  [[nodiscard]] Index steps() const { return steps_; }

  // Defined after the first update.
  [[nodiscard]] ConstVector x() const { return vectors_[0]; }

 private:
  friend class ColumnUpdater;
  Recurrence recurrence_;
  Index steps_ = 0;
  std::array<Buffer<double>, 3> vectors_;  // x, p, q
};

struct ColumnUpdate {
  Column* column;
  Index steps;      // to bring it to; the vectors that it lacks must be in the window
  bool will_go_on;  // if not, only x is updated, and the column cannot be updated again
  std::optional<double> last_length = std::nullopt;  // in place of the last step's own move along p
};

class ColumnUpdater {
 public:
  explicit ColumnUpdater(Context& context) : context_(context) {}

  // Avoids allocations later.
  void reserve(Index window, Index columns);

  // Counts each column that this is the first update of.
  void update(const Basis& basis, std::span<const ColumnUpdate> requests);

 private:
  // How a column's old directions enter its new x, p and q.
  struct Carry {
    Column* column;
    bool is_new;
    int outputs;
    std::array<Pair, 3> weights;
    Index first_output;
  };

  void plan(const Basis& basis, const ColumnUpdate& request, Index first_step);
  void carry(const Carry& plan, Index begin, Index end) const;
  template <class Real>
  void run_tiles(const Basis& basis, Index first_step);

  Context& context_;
  std::vector<ColumnStep> steps_;
  std::vector<Carry> carries_;
  Index input_count_ = 0;
  std::tuple<std::vector<const double*>, std::vector<const float*>> inputs_;
  std::vector<double*> outputs_;
  std::vector<double> coefficients_;
};

}  // namespace arcqk
