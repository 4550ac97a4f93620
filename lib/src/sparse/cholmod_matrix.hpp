// Ownership of CHOLMOD's objects. Only its LGPL modules (Core, Check, Cholesky) are ever called.
#pragma once

#include <cholmod.h>

#include <arcqk/view.hpp>

namespace arcqk {

// CHOLMOD's settings and workspace: silent, 64-bit, and for one thread at a time.
class CholmodCommon {
 public:
  CholmodCommon();
  ~CholmodCommon();
  CholmodCommon(const CholmodCommon&) = delete;
  CholmodCommon& operator=(const CholmodCommon&) = delete;

  cholmod_common* get() { return &common_; }

  // Throws if the last call failed. `task` says what it was to do.
  void check(const char* task) const;

 private:
  cholmod_common common_{};
};

// A packed and sorted cholmod_sparse, seen here by rows: CHOLMOD holds the transpose. A symmetric
// one has its lower triangle in these rows, which is CHOLMOD's upper triangle.
class CholmodMatrix {
 public:
  CholmodMatrix() = default;
  ~CholmodMatrix();
  CholmodMatrix(const CholmodMatrix&) = delete;
  CholmodMatrix& operator=(const CholmodMatrix&) = delete;

  // Leaves all three arrays unset, and untouched.
  void allocate(Index rows, Index columns, Index entries, bool symmetric);

  [[nodiscard]] Index rows() const { return static_cast<Index>(matrix_->ncol); }
  [[nodiscard]] Index entry_count() const { return entries_; }
  [[nodiscard]] std::span<Index> offsets() const { return array<Index>(matrix_->p, rows() + 1); }
  [[nodiscard]] std::span<Index> columns() const { return array<Index>(matrix_->i, entries_); }
  [[nodiscard]] Vector values() const { return array<double>(matrix_->x, entries_); }
  [[nodiscard]] cholmod_sparse* get() const { return matrix_; }

 private:
  template <class T>
  static std::span<T> array(void* data, Index size) {
    return {static_cast<T*>(data), static_cast<std::size_t>(size)};
  }

  CholmodCommon common_;
  cholmod_sparse* matrix_ = nullptr;
  Index entries_ = 0;
};

}  // namespace arcqk
