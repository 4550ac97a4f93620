#include "sparse/cholmod_matrix.hpp"

#include <stdexcept>

#include "base/buffer.hpp"
#include "base/text.hpp"

namespace arcqk {

static_assert(sizeof(SuiteSparse_long) == sizeof(Index));

CholmodCommon::CholmodCommon() {
  cholmod_l_start(&common_);
  common_.print = 0;
  common_.supernodal = CHOLMOD_SIMPLICIAL;  // the supernodal module is under the GPL
  common_.nmethods = 1;                     // and METIS belongs to the partition module
  common_.method[0].ordering = CHOLMOD_AMD;
}

CholmodCommon::~CholmodCommon() { cholmod_l_finish(&common_); }

void CholmodCommon::check(const char* task) const {
  if (common_.status == CHOLMOD_OUT_OF_MEMORY || common_.status == CHOLMOD_TOO_LARGE) {
    throw OutOfMemory(text("out of memory: CHOLMOD could not ", task));
  }
  if (common_.status < CHOLMOD_OK) {
    throw std::runtime_error(text("CHOLMOD could not ", task, ": status ", common_.status));
  }
}

CholmodMatrix::~CholmodMatrix() { cholmod_l_free_sparse(&matrix_, common_.get()); }

void CholmodMatrix::allocate(Index rows, Index columns, Index entries, bool symmetric) {
  cholmod_l_free_sparse(&matrix_, common_.get());
  entries_ = 0;
  // CHOLMOD would clear the offsets on one thread, so it is asked for none and they are added.
  matrix_ = cholmod_l_allocate_sparse(columns, 0, entries, 1, 1, 0, CHOLMOD_REAL, common_.get());
  common_.check("store a sparse matrix");
  std::size_t offset_count = 1;
  matrix_->p = cholmod_l_realloc(rows + 1, sizeof(Index), matrix_->p, &offset_count, common_.get());
  common_.check("store a sparse matrix");
  matrix_->ncol = rows;
  matrix_->stype = symmetric ? 1 : 0;
  entries_ = entries;

  constexpr Index word = 8;
  advise_huge_pages(matrix_->p, word * rows);
  advise_huge_pages(matrix_->i, word * entries);
  advise_huge_pages(matrix_->x, word * entries);
}

}  // namespace arcqk
