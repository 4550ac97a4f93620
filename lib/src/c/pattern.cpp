#include "c/boundary.hpp"
#include "c/handles.hpp"

namespace {

using arcqk::SparsePattern;
using arcqk::c::checked_size;
using arcqk::c::indices;

template <class Make>
arcqk_error create(arcqk_pattern** pattern, const Make& make) {
  return arcqk::c::hand_out(pattern, [&] { return new arcqk_pattern{make()}; });
}

}  // namespace

arcqk_error arcqk_pattern_create_compressed_rows(arcqk_index rows, arcqk_index columns,
                                                 arcqk_index count, const void* offsets,
                                                 const void* column_indices, int index_size,
                                                 int base, arcqk_pattern** pattern) {
  return create(pattern, [&] {
    return SparsePattern::compressed_rows(
        rows, columns, indices(offsets, checked_size(rows, "a column") + 1, index_size, "offsets"),
        indices(column_indices, count, index_size, "column_indices"), base);
  });
}

arcqk_error arcqk_pattern_create_compressed_columns(arcqk_index rows, arcqk_index columns,
                                                    arcqk_index count, const void* offsets,
                                                    const void* row_indices, int index_size,
                                                    int base, arcqk_pattern** pattern) {
  return create(pattern, [&] {
    return SparsePattern::compressed_columns(
        rows, columns, indices(offsets, checked_size(columns, "a row") + 1, index_size, "offsets"),
        indices(row_indices, count, index_size, "row_indices"), base);
  });
}

arcqk_error arcqk_pattern_create_triplets(arcqk_index rows, arcqk_index columns, arcqk_index count,
                                          const void* row_indices, const void* column_indices,
                                          int index_size, int base, arcqk_pattern** pattern) {
  return create(pattern, [&] {
    return SparsePattern::triplets(
        rows, columns, indices(row_indices, count, index_size, "row_indices"),
        indices(column_indices, count, index_size, "column_indices"), base);
  });
}

arcqk_error arcqk_pattern_create_dense_rows(arcqk_index rows, arcqk_index columns,
                                            arcqk_pattern** pattern) {
  return create(pattern, [&] { return SparsePattern::dense_rows(rows, columns); });
}

arcqk_error arcqk_pattern_create_dense_columns(arcqk_index rows, arcqk_index columns,
                                               arcqk_pattern** pattern) {
  return create(pattern, [&] { return SparsePattern::dense_columns(rows, columns); });
}

arcqk_error arcqk_pattern_create_cholmod(const cholmod_sparse_struct* matrix,
                                         arcqk_pattern** pattern) {
  return create(pattern,
                [&] { return SparsePattern::cholmod(*arcqk::c::required(matrix, "matrix")); });
}

void arcqk_pattern_destroy(arcqk_pattern* pattern) { delete pattern; }
