// What arcqk reads from a Mat.
#pragma once

#include <optional>

#include "handles.hpp"

namespace arcqk::petsc {

// Whether the matrix holds its entries, and is not known by its products alone.
bool has_entries(Mat matrix);

// Of an assembled matrix: on this rank, or with MAT_GLOBAL_SUM on all.
double count_entries(Mat matrix, MatInfoType scope);

// This rank's part of the near-null space, as up to six vectors, one after the other.
std::vector<double> near_null_vectors(Mat matrix);

// This rank's part of a vector with entries from 1 to 2 in size, of either sign.
std::vector<double> random_numbers(Vec like, PetscInt seed);

// What a few products show of a square matrix. Every rank makes one, for its own rows.
struct Inspection {
  Inspection() = default;
  Inspection(Mat matrix, Vec like);

  // Rows that have nothing but their diagonal entry, as Dirichlet conditions leave them.
  std::vector<char> is_dirichlet;
  std::vector<double> diagonal;  // of a shell, exact in those rows, and else right on average

  bool has_coupled_rows = false;  // any others, on any rank

  // Whether only those rows' columns keep it from being symmetric, as after MatZeroRows().
  bool has_dirichlet_columns = false;
  bool is_symmetric = true;  // without those columns

  // Rows whose other entries are next to nothing beside it, as under a penalty.
  std::vector<char> is_dominant;

  bool is_shell = false;
};

}  // namespace arcqk::petsc
