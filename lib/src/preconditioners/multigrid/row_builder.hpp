// Builds a block matrix whose rows are sums of blocks at columns not known in advance.
#pragma once

#include <vector>

#include "kernels/subnormals.hpp"
#include "preconditioners/multigrid/row_sums.hpp"
#include "storage/block_matrix.hpp"
#include "storage/sorted_rows.hpp"

namespace arcqk {

// A product that stays a constant where it can.
template <Index A, Index B>
Constant<A * B> times(Constant<A> /*a*/, Constant<B> /*b*/) {
  return {};
}
inline Index times(Index a, Index b) { return a * b; }

// Calls work(size, coarse_size, width) with the unknowns in a node of two levels, as constants
// where they are usual, and the padded width of a row of the second.
template <class Work>
void with_node_sizes(Index size, Index coarse, const Work& work) {
  if (size == 1 && coarse == 1) return work(Constant<1>(), Constant<1>(), Constant<1>());
  if (size == 2 && coarse == 2) return work(Constant<2>(), Constant<2>(), Constant<4>());
  if (size == 3 && coarse == 3) return work(Constant<3>(), Constant<3>(), Constant<4>());
  if (size == 3 && coarse == 6) return work(Constant<3>(), Constant<6>(), Constant<8>());
  if (size == 6 && coarse == 6) return work(Constant<6>(), Constant<6>(), Constant<8>());
  if (coarse <= 4) return work(size, coarse, Constant<4>());
  work(size, coarse, Constant<8>());
}

// sums += factors' rows, where `factors` is depth by count with rows `stride` apart, and `rows` is
// depth by Width with rows `row_stride` apart.
template <Index Width, class Count, class Depth>
void add_product(Constant<Width> /*width*/, Count count, Depth depth,
                 const float* __restrict factors, Index count_stride, Index depth_stride,
                 const float* __restrict rows, Index row_stride, float* __restrict sums) {
  for (Index i = 0; i < count; ++i) {
    for (Index k = 0; k < depth; ++k) {
      const float factor = factors[i * count_stride + k * depth_stride];
#pragma omp simd
      for (Index j = 0; j < Width; ++j) sums[i * Width + j] += factor * rows[k * row_stride + j];
    }
  }
}

// Fills a matrix whose `rows` and `columns` are set. Each thread calls make_worker() once, and then
// that worker(row, sums) for each of its rows.
template <class Size, class Width, class MakeWorker>
void build_rows(Executor& executor, BlockMatrix& out, Size size, Width width, Index work,
                const MakeWorker& make_worker) {
  const Index group = std::clamp<Index>(out.rows.count / 512, 8, 512);
  struct Part {
    std::vector<std::int32_t> indices;
    std::vector<float> values;
  };
  std::vector<Part> parts(divide_up(out.rows.count, group));
  out.offsets.resize(out.rows.count + 1);
  std::atomic<Index> next{0};  // rows differ too much in cost to be shared out in advance
  executor.for_ranges(length(parts), work, [&](Index /*begin*/, Index /*end*/) {
    const FlushSubnormals<float> flush;
    auto worker = make_worker();
    RowSums sums(times(size, width));
    Part part;
    for (Index p = next++; p < length(parts); p = next++) {
      part.indices.clear();
      part.values.clear();
      for (Index row = p * group; row < std::min(out.rows.count, (p + 1) * group); ++row) {
        const Index before = length(part.indices);
        worker(row, sums);
        sums.drain(true, [&](std::int32_t column, const float* block) {
          part.indices.push_back(column);
          for (Index r = 0; r < size; ++r) {
            for (Index c = 0; c < std::min<Index>(width, out.columns.size); ++c)
              part.values.push_back(block[r * width + c]);
          }
        });
        out.offsets[row] = length(part.indices) - before;
      }
      parts[p] = part;
    }
  });
  out.indices.resize(counts_to_offsets(executor, out.offsets));
  out.allocate<float>();
  executor.for_each(length(parts), 3 * out.indices.size() * out.block_size(), [&](Index p) {
    const Part part = std::move(parts[p]);
    std::copy(part.indices.begin(), part.indices.end(),
              out.indices.data() + out.offsets[p * group]);
    std::copy(part.values.begin(), part.values.end(), out.block(out.offsets[p * group]));
  });
}

}  // namespace arcqk
