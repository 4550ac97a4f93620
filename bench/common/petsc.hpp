// Starting PETSc, and owning its objects.
#pragma once

#define OMPI_SKIP_MPICXX
#include <petsctao.h>

#include <cstdlib>
#include <stdexcept>
#include <string>

namespace arcqk::bench {

inline void check(PetscErrorCode code) {
  if (code != 0) throw std::runtime_error("PETSc failed with code " + std::to_string(code));
}

// One process on its own: Open MPI then starts no daemon and opens no network port.
inline void start_petsc() {
  static const struct Session {
    Session() {
      setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
      setenv("OMPI_MCA_pml", "ob1", 0);
      setenv("OMPI_MCA_btl", "self", 0);
      check(PetscInitializeNoArguments());
    }
    ~Session() { PetscFinalize(); }
  } session;
}

template <class Handle, PetscErrorCode (*Destroy)(Handle*)>
struct Owned {
  Owned() { start_petsc(); }
  ~Owned() { Destroy(&handle); }
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  operator Handle() const { return handle; }

  Handle handle = nullptr;
};

}  // namespace arcqk::bench
