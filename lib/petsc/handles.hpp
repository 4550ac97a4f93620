// PETSc's errors as exceptions, and owners for its objects.
#pragma once

#include <petsc/private/taoimpl.h>

#include <arcqk/view.hpp>

#include <algorithm>
#include <utility>

static_assert(std::is_same_v<PetscScalar, double>, "arcqk needs a PETSc with real doubles");

namespace arcqk::petsc {

// PETSc has already reported it.
struct Failure {
  PetscErrorCode code;
};

inline void check(PetscErrorCode code) {
  if (code != 0) throw Failure{code};
}

template <class Handle, PetscErrorCode (*destroy)(Handle*)>
class Owned {
 public:
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { destroy(&handle_); }

  Handle* out() {
    check(destroy(&handle_));
    return &handle_;
  }
  operator Handle() const { return handle_; }

 private:
  Handle handle_ = nullptr;
};

using OwnedVec = Owned<Vec, VecDestroy>;

template <class Handle>
PetscObject object(Handle handle) {
  return reinterpret_cast<PetscObject>(handle);
}

inline std::size_t local_size(Vec vector) {
  PetscInt size = 0;
  check(VecGetLocalSize(vector, &size));
  return static_cast<std::size_t>(size);
}

// A program's callbacks may need its own kind of vector, with ghosts or a mesh, so numbers are
// copied.
inline void copy(ConstVector from, Vec to) {
  double* values = nullptr;
  check(VecGetArrayWrite(to, &values));
  std::ranges::copy(from, values);
  check(VecRestoreArrayWrite(to, &values));
}

inline void copy(Vec from, Vector to) {
  const double* values = nullptr;
  check(VecGetArrayRead(from, &values));
  std::copy_n(values, to.size(), to.begin());
  check(VecRestoreArrayRead(from, &values));
}

}  // namespace arcqk::petsc
