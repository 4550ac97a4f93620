// Groups the nodes of a level into the nodes of the next, as Vanek, Mandel and Brezina do.
#pragma once

#include "storage/block_matrix.hpp"

namespace arcqk {

struct Aggregation {
  Aggregation(Executor& executor, const BlockMatrix& a);

  // Whether block k, in this node's row, is among the largest there.
  [[nodiscard]] bool is_strong(Index node, Index k) const { return sizes[k] >= thresholds[node]; }

  Index count = 0;
  Buffer<std::int32_t> of_node;  // -1 for a node that the smoother can serve alone
  Buffer<float> sizes;           // of each block; 0 on the diagonal
  Buffer<float> thresholds;      // for each node

 private:
  void seed(Executor& executor, const BlockMatrix& a);
};

}  // namespace arcqk
