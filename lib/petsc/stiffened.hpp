// The copy of a matrix from which a preconditioner is built. Unlike the program's, it stays as the
// preconditioner saw it, and is of the type AIJ, which every PC takes.
#pragma once

#include <tuple>

#include "handles.hpp"

namespace arcqk::petsc {

// Each view has an entry for each of this rank's rows, or is empty.
struct Stiffening {
  ConstVector signs;      // of the rows
  ConstVector stiffness;  // for the diagonal; infinity cuts an unknown off from all others
  bool has_dirichlet_rows = false;  // on any rank
};

class StiffenedMatrix {
 public:
  // Returns whether it has become another Mat, with a new pattern.
  bool assign(Mat from, const Stiffening& stiffening);
  operator Mat() const { return copy_; }

 private:
  bool has_new_pattern(Mat from);
  void stiffen(const Stiffening& stiffening);

  OwnedMat copy_;
  std::tuple<PetscObjectId, PetscObjectState, PetscLogDouble> pattern_;  // of the matrix behind it
};

}  // namespace arcqk::petsc
