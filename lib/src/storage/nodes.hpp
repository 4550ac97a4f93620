// Groups of consecutive unknowns that meet the same others, such as a mesh node's displacements.
#pragma once

#include <vector>

#include "kernels/kernels.hpp"
#include "parallel/executor.hpp"
#include "storage/cholmod_rows.hpp"

namespace arcqk {

// A test on a lower triangle, which spares most matrices of single unknowns the upper one.
bool may_have_nodes(Executor& executor, const CholmodRows& lower);

// The nodes of a pattern. All have the same size, but for those that have lost unknowns. If it has
// no such structure, each unknown is a node.
class NodeFinder {
 public:
  // The result is valid until the next search.
  Nodes find(Executor& executor, const FullRows& rows);

 private:
  Buffer<std::int32_t> starts_;
};

}  // namespace arcqk
