#include "storage/cholmod_rows.hpp"

#include <utility>

#include "storage/cholmod_session.hpp"

namespace arcqk {

void CholmodRows::Release::operator()(cholmod_sparse* matrix) const {
  const bool is_wide = matrix->itype == CHOLMOD_LONG;
  CholmodSession session(is_wide);
  (is_wide ? cholmod_l_free_sparse : cholmod_free_sparse)(&matrix, &session.common);
}

void CholmodRows::allocate(Executor& executor, Index column_count, Symmetry symmetry,
                           Index narrow_limit) {
  const Index entries = offsets[rows()];
  const bool is_wide = std::max({entries, rows(), column_count}) > narrow_limit;
  columns = {};
  values = {};
  if (!matrix_ || std::cmp_not_equal(matrix_->ncol, rows()) ||
      std::cmp_less(matrix_->nzmax, entries) || (matrix_->itype == CHOLMOD_LONG) != is_wide) {
    matrix_.reset();
    CholmodSession session(is_wide);
    matrix_.reset((is_wide ? cholmod_l_allocate_sparse : cholmod_allocate_sparse)(
        column_count, rows(), entries, 1, 1, 0, CHOLMOD_REAL, &session.common));
    session.check("allocate a matrix");
    advise_huge_pages(matrix_->i, entries * Index{sizeof(std::int32_t)});
    advise_huge_pages(matrix_->x, entries * Index{sizeof(double)});
  }
  matrix_->nrow = column_count;
  matrix_->stype = symmetry == Symmetry::symmetric ? 1 : 0;
  executor.for_each(offsets.size(), 2 * offsets.size(), [&](Index row) {
    if (is_wide) static_cast<Index*>(matrix_->p)[row] = offsets[row];
    if (!is_wide) static_cast<int*>(matrix_->p)[row] = static_cast<int>(offsets[row]);
  });
  narrow_columns_.resize(is_wide ? entries : 0);
  columns = {is_wide ? narrow_columns_.data() : static_cast<std::int32_t*>(matrix_->i),
             static_cast<std::size_t>(entries)};
  values = {static_cast<double*>(matrix_->x), columns.size()};
}

cholmod_sparse& CholmodRows::cholmod(Executor& executor) {
  executor.for_each(narrow_columns_.size(), 2 * narrow_columns_.size(),
                    [&](Index k) { static_cast<Index*>(matrix_->i)[k] = narrow_columns_[k]; });
  return *matrix_;
}

}  // namespace arcqk
