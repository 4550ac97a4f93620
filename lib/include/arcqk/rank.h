/* What a reduction tells the solver besides its sums. Valid in C and C++. See docs/mpi.md. */
#ifndef ARCQK_RANK_H
#define ARCQK_RANK_H

#include <arcqk/export.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A reduction calls this whenever it runs, as that of arcqk/mpi.h does, with its rank from 0. The
 * slices of x follow each other in that order. Without it, ranks cannot pool their cores. */
ARCQK_API void arcqk_name_rank(int rank);

#ifdef __cplusplus
}
#endif

#endif
