/* A reduction over the ranks of an MPI communicator, for C. Link arcqk::mpi. See docs/mpi.md. */
#ifndef ARCQK_MPI_H
#define ARCQK_MPI_H

#include <arcqk/arcqk.h>

/* arcqk uses MPI's C interface only; the old C++ bindings would need a library of their own. */
#ifndef OMPI_SKIP_MPICXX
#define OMPI_SKIP_MPICXX 1
#endif
#ifndef MPICH_SKIP_MPICXX
#define MPICH_SKIP_MPICXX 1
#endif
#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Owns a duplicate of a communicator, on which MPI returns errors instead of aborting. */
typedef struct arcqk_mpi_reduction arcqk_mpi_reduction;

/** Every rank of the communicator calls this. `threads` is the solver's option of that name: unless
 * it is 1, MPI must run at MPI_THREAD_FUNNELED or above. If one rank is refused, all are. */
arcqk_error arcqk_mpi_reduction_create(MPI_Comm communicator, int threads,
                                       arcqk_mpi_reduction** reduction);

/** Like arcqk_mpi_reduction_create, from a communicator's Fortran handle. */
arcqk_error arcqk_mpi_reduction_create_fortran(MPI_Fint communicator, int threads,
                                               arcqk_mpi_reduction** reduction);

/** Every rank calls this, before or after MPI_Finalize. Accepts NULL. */
void arcqk_mpi_reduction_destroy(arcqk_mpi_reduction* reduction);

/** An arcqk_reduction whose data is an arcqk_mpi_reduction:
 * `arcqk_problem_set_reduction(problem, arcqk_mpi_sum, reduction)`. */
int arcqk_mpi_sum(arcqk_index count, double* values, void* reduction);

#ifdef __cplusplus
}
#endif

#endif
