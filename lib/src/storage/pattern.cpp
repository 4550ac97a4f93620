// The public SparsePattern. Here only the lengths of its arrays are checked.
#include <cholmod.h>

#include <arcqk/sparse.hpp>

#include "base/buffer.hpp"
#include "base/text.hpp"

namespace arcqk {
namespace {

void check_shape(Index rows, Index columns, int base) {
  if (rows < 0 || columns < 0) refuse("a sparse pattern cannot be ", rows, " by ", columns);
  if (base != 0 && base != 1) refuse("a sparse pattern's base is ", base, "; it must be 0 or 1");
}

IndexView cholmod_indices(const cholmod_sparse& matrix, const void* array, Index size) {
  if (array == nullptr && size > 0) refuse("the cholmod_sparse lacks one of its index arrays");
  if (matrix.itype == CHOLMOD_INT) return {static_cast<const std::int32_t*>(array), size};
  if (matrix.itype == CHOLMOD_LONG) return {static_cast<const std::int64_t*>(array), size};
  refuse("the cholmod_sparse has itype ", matrix.itype, "; it must be CHOLMOD_INT or CHOLMOD_LONG");
}

}  // namespace

SparsePattern SparsePattern::compressed_rows(Index rows, Index columns, IndexView offsets,
                                             IndexView column_indices, int base) {
  check_shape(rows, columns, base);
  if (offsets.size() - 1 != rows) {
    refuse("a compressed pattern with ", rows,
           " rows or columns needs one more offset than that, not ", offsets.size());
  }
  if (offsets[0] != base) refuse("a pattern's first offset is ", offsets[0], "; it must be ", base);
  if (offsets[rows] < base || offsets[rows] - base > column_indices.size()) {
    refuse("a pattern's last offset is ", offsets[rows], ", but it has ", column_indices.size(),
           " indices");
  }
  SparsePattern pattern;
  pattern.form_ = Form::compressed;
  pattern.base_ = base;
  pattern.rows_ = rows;
  pattern.columns_ = columns;
  pattern.value_count_ = offsets[rows] - base;
  pattern.outer_ = offsets;
  pattern.inner_ = column_indices;
  return pattern;
}

SparsePattern SparsePattern::compressed_columns(Index rows, Index columns, IndexView offsets,
                                                IndexView row_indices, int base) {
  check_shape(rows, columns, base);
  const Index transposed_rows = columns;
  const Index transposed_columns = rows;
  auto pattern = compressed_rows(transposed_rows, transposed_columns, offsets, row_indices, base);
  std::swap(pattern.rows_, pattern.columns_);
  pattern.by_columns_ = true;
  return pattern;
}

SparsePattern SparsePattern::triplets(Index rows, Index columns, IndexView row_indices,
                                      IndexView column_indices, int base) {
  check_shape(rows, columns, base);
  if (row_indices.size() != column_indices.size() || row_indices.size() < 0) {
    refuse("the triplets have ", row_indices.size(), " row indices and ", column_indices.size(),
           " column indices");
  }
  SparsePattern pattern;
  pattern.form_ = Form::triplets;
  pattern.base_ = base;
  pattern.rows_ = rows;
  pattern.columns_ = columns;
  pattern.value_count_ = row_indices.size();
  pattern.outer_ = row_indices;
  pattern.inner_ = column_indices;
  return pattern;
}

SparsePattern SparsePattern::dense_rows(Index rows, Index columns) {
  check_shape(rows, columns, 0);
  SparsePattern pattern;
  pattern.form_ = Form::dense;
  pattern.rows_ = rows;
  pattern.columns_ = columns;
  pattern.value_count_ = checked_product(rows, columns);
  return pattern;
}

SparsePattern SparsePattern::dense_columns(Index rows, Index columns) {
  auto pattern = dense_rows(rows, columns);
  pattern.by_columns_ = true;
  return pattern;
}

SparsePattern SparsePattern::cholmod(const cholmod_sparse& matrix) {
  if (matrix.xtype != CHOLMOD_REAL && matrix.xtype != CHOLMOD_PATTERN) {
    refuse("the cholmod_sparse is complex; arcqk works on real matrices");
  }
  const auto columns = static_cast<Index>(matrix.ncol);
  auto pattern = compressed_columns(
      static_cast<Index>(matrix.nrow), columns, cholmod_indices(matrix, matrix.p, columns + 1),
      cholmod_indices(matrix, matrix.i, static_cast<Index>(matrix.nzmax)));
  pattern.stype_ = matrix.stype;
  if (matrix.packed == 0) pattern.lengths_ = cholmod_indices(matrix, matrix.nz, columns);
  return pattern;
}

}  // namespace arcqk
