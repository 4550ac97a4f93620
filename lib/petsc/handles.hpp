// PETSc's errors as exceptions, and owners for its objects.
#pragma once

#include <petsc/private/petscimpl.h>
#include <petscksp.h>

#include <arcqk/view.hpp>

#include <algorithm>
#include <stdexcept>
#include <utility>
#include <vector>

static_assert(std::is_same_v<PetscScalar, double>, "arcqk needs a PETSc with real doubles");

namespace arcqk::petsc {

// An error code from PETSc, which has already reported the error.
struct Failure {
  PetscErrorCode code;
};

inline void check(PetscErrorCode code) {
  if (code != 0) throw Failure{code};
}

// No exception may pass through PETSc.
template <class Work>
PetscErrorCode guarded(const char* function, const Work& work) {
  const auto raise = [&](PetscErrorCode code, PetscErrorType type, const char* text) {
    return PetscError(PETSC_COMM_SELF, __LINE__, function, "arcqk", code, type, "%s", text);
  };
  try {
    work();
    return PetscErrorCode{};
  } catch (const Failure& failure) {
    return raise(failure.code, PETSC_ERROR_REPEAT, " ");
  } catch (const std::invalid_argument& error) {
    return raise(PETSC_ERR_ARG_WRONG, PETSC_ERROR_INITIAL, error.what());
  } catch (const std::bad_alloc& error) {
    return raise(PETSC_ERR_MEM, PETSC_ERROR_INITIAL, error.what());
  } catch (const std::exception& error) {
    return raise(PETSC_ERR_LIB, PETSC_ERROR_INITIAL, error.what());
  }
}

template <class Handle, PetscErrorCode (*destroy)(Handle*)>
class Owned {
 public:
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { (void)destroy(&handle_); }

  Handle* out() {
    check(destroy(&handle_));
    return &handle_;
  }
  operator Handle() const { return handle_; }

 private:
  Handle handle_ = nullptr;
};

using OwnedVec = Owned<Vec, VecDestroy>;
using OwnedMat = Owned<Mat, MatDestroy>;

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

inline std::vector<double> numbers_of(Vec vector) {
  std::vector<double> numbers(local_size(vector));
  copy(vector, numbers);
  return numbers;
}

// These two are over all ranks of a PETSc object.
template <class Handle>
double sum_over(Handle handle, double own) {
  MPI_Allreduce(MPI_IN_PLACE, &own, 1, MPI_DOUBLE, MPI_SUM, PetscObjectComm(object(handle)));
  return own;
}

template <class Handle>
bool holds_on_any(Handle handle, bool own) {
  return sum_over(handle, own ? 1 : 0) > 0;
}

}  // namespace arcqk::petsc
