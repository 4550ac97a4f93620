// What arcqk makes of a Mat: its entries on one rank, or else its products with a PC.
#pragma once

#include <arcqk/sparse.hpp>

#include <vector>

#include "handles.hpp"

namespace arcqk::petsc {

// Thrown on all ranks where a solve must begin again, from its last point.
struct Restart {
  bool without_pc = false;  // or else for a new pattern
};

// Whether the matrix holds its entries, and is not known by its products alone.
bool has_entries(Mat matrix);

// Of a serial matrix with entries. One whose boundary rows MatZeroRows() has replaced is not.
bool is_symmetric(Mat matrix);

class Entries {
 public:
  // Of an assembled matrix on one rank. It is valid until the next call.
  SparsePattern take_pattern(Mat matrix);

  // Throws Restart if the pattern is another by now.
  void copy_values(Mat matrix, Vector values);

 private:
  Mat as_compressed_rows(Mat matrix);

  Owned<Mat, MatDestroy> converted_;
  std::vector<PetscInt> offsets_;
  std::vector<PetscInt> columns_;
};

// The near-null space, as up to six vectors, one after the other.
std::vector<double> near_null_vectors(Mat matrix);

// Gives a PC its type, and defaults that the options database may still override.
void choose_multigrid(PC pc, Mat from);

// A PC that is set up again only once its age has cost about as much as that.
class LaggedPc {
 public:
  explicit LaggedPc(PC pc) : pc_(pc) {}

  // The matrices have new values, or other unknowns are free.
  void update(Mat hessian, Mat from, ConstVector stiffness);

  // Returns false if it proves not to be positive definite.
  bool apply(Vec r, Vec z);

 private:
  Mat restricted(Mat from, ConstVector stiffness);

  PC pc_;
  Owned<Mat, MatDestroy> copy_;
  PetscObjectState pattern_ = 0;  // of the matrix that it was made from
  int had_springs_ = -1;          // at the last update, on any rank
  Index applications_ = 0;        // since the last update
  Index fewest_ = 0;              // between two updates, since the set-up
  Index waste_ = 0;
};

}  // namespace arcqk::petsc
