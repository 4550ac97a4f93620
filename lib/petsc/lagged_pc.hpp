// A PC that is set up again only once its age has cost about as much as a new set-up.
#pragma once

#include <optional>
#include <utility>

#include "handles.hpp"

namespace arcqk::petsc {

// Gives a PC its type, and defaults that the options database may still override.
void choose_multigrid(PC pc, Mat from);

class LaggedPc {
 public:
  explicit LaggedPc(PC pc) : pc_(pc) {}

  // The matrices have new values, or other unknowns are free. The PC is built from `from`, with
  // each row times its sign, if there are any, and with the stiffness on the diagonal.
  void update(Mat hessian, Mat from, ConstVector signs, ConstVector stiffness);

  // z = M^-1 r. Once the PC has proved not to be positive definite, the diagonal stands in for it.
  void apply(Vec r, Vec z);

 private:
  void prepare_levels(Mat from);
  bool has_new_pattern(Mat from);
  Mat restricted(Mat from, ConstVector signs, ConstVector stiffness);

  PC pc_;
  OwnedMat copy_;
  OwnedVec diagonal_;                                    // the magnitudes of copy_'s diagonal
  std::pair<PetscObjectState, PetscLogDouble> pattern_;  // of the matrix behind copy_
  bool has_failed_ = false;
  std::optional<bool> had_springs_;  // at the last update, on any rank
  Index applications_ = 0;           // since the last update
  Index fewest_ = 0;                 // between two updates, since the set-up
  Index excess_ = 0;                 // over the fewest, summed since the set-up
};

}  // namespace arcqk::petsc
