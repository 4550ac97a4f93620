// The entries of an assembled Mat, as arcqk takes them.
#pragma once

#include <arcqk/sparse.hpp>

#include <optional>

#include "handles.hpp"

namespace arcqk::petsc {

// What is changed on the way. Each view has an entry for each of this rank's rows, or is absent.
struct RowEdits {
  ConstVector signs;                                 // of the rows
  std::optional<std::span<const char>> is_left_out;  // of the columns, but for their diagonal entry
};

class RowReader {
 public:
  // This rank's rows, with global column numbers, as a view that lasts until the matrix changes.
  // Several ranks call it together, in a callback of a pooled solve.
  SparseMatrix read(Mat matrix, const RowEdits& edits = {});

 private:
  Mat as_aij(Mat matrix, MatType type);
  SparseMatrix read_serial(Mat matrix, const RowEdits& edits);
  SparseMatrix read_parallel(Mat matrix, const RowEdits& edits);

  OwnedMat converted_;
  std::vector<double> values_;
  std::vector<PetscInt> offsets_;
};

}  // namespace arcqk::petsc
