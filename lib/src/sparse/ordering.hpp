// The one use of CHOLMOD. Only its LGPL modules (Core, Check, Cholesky) are ever called.
#pragma once

#include "sparse/compressed_rows.hpp"

namespace arcqk {

// An order for a symmetric matrix's lower triangle that keeps its Cholesky factor small, by AMD,
// and the number of entries in each column of that factor.
void order_by_minimum_degree(const CompressedRows& matrix, std::span<Index> order,
                             std::span<Index> counts);

}  // namespace arcqk
