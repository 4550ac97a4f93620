// An energy's minimiser, and its derivatives in the energy's data and fixed values.
//
// Where H a = w on the unknowns that are free, the derivative of w'x in a datum is that of -a'g.
#pragma once

#include <arcqk/formulas.hpp>

#include "base/function_ref.hpp"

namespace arcqk::formulas {

struct SumState;

// Solves H a = w for a problem at its unknowns, with one w after another.
using Solve = FunctionRef<void(const Problem&, ConstVector free, ConstVector w, Vector a)>;

// The same for an energy and its problem, with vectors as long as the whole of x.
std::vector<double> solve_in_whole(const Energy& energy, const Problem& problem, ConstVector x,
                                   ConstVector w, Solve solve);

class Answer {
 public:
  // The problem is the energy's, which has been solved from a start of this norm to the whole of x.
  Answer(const Energy& energy, Problem problem, ConstVector x, double start_norm,
         const Summary& summary);

  // As Solver::sensitivity.
  std::vector<double> by_data(ConstVector weights, const Terms& terms, Index array, Solve solve);
  std::vector<double> by_fixed(ConstVector weights, Solve solve);

 private:
  [[nodiscard]] std::shared_ptr<SumState> unchanged_energy() const;
  void find_adjoint(SumState& energy, ConstVector weights, Solve solve);

  std::weak_ptr<SumState> energy_;
  Index version_;
  std::vector<bool> fixed_;
  Problem problem_;
  std::vector<double> x_;
  double start_norm_;
  double objective_;
  double gradient_norm_;
  std::vector<double> weights_;
  std::vector<double> adjoint_;  // for those, as long as x
};

}  // namespace arcqk::formulas
