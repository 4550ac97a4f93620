// Compares the two triangles of a matrix that is taken to be symmetric.
#pragma once

#include "storage/stored_matrix.hpp"

namespace arcqk {

// Refuses, naming them, mirror entries that differ by more than `tolerance` times their own size
// and that of their diagonal entries. `stored` holds the values given with `pattern`.
void require_symmetry(Executor& executor, StoredMatrix& stored, const SparsePattern& pattern,
                      std::string_view name, double tolerance);

}  // namespace arcqk
