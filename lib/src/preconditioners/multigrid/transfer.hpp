// The matrices between two levels, and the coarser one's own.
#pragma once

#include "preconditioners/multigrid/aggregation.hpp"
#include "preconditioners/multigrid/near_null.hpp"

namespace arcqk {

// P = (I - omega D^-1 A) T, where T holds the near-null vectors on each aggregate, orthonormal, and
// `inverse` is the smoother's D^-1. The near-null vectors become those of the coarse level.
BlockMatrix smoothed_prolongator(Executor& executor, const BlockMatrix& a,
                                 const Aggregation& aggregation, ConstFloats inverse,
                                 NearNull& near_null);

// P = T.
BlockMatrix plain_prolongator(Executor& executor, const BlockMatrix& a,
                              const Aggregation& aggregation, NearNull& near_null);

BlockMatrix transposed(Executor& executor, const BlockMatrix& p);

// R A P, with R = P'.
BlockMatrix galerkin_product(Executor& executor, const BlockMatrix& r, const BlockMatrix& a,
                             const BlockMatrix& p);

}  // namespace arcqk
