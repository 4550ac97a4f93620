#include "storage/block_matrix.hpp"

#include "base/constants.hpp"
#include "kernels/vectors.hpp"
#include "storage/sorted_rows.hpp"

namespace arcqk {
namespace {

// A task's results stay in the first-level cache.
constexpr Index most_rows = 1024;

// A node's rows when it and all that it meets are whole. value(k) is entry k of those rows.
template <class Real, class Size, class Value>
void copy_whole_blocks(Size size, Index blocks, const Value& value, Real* __restrict to) {
  for (Index k = 0; k < blocks; ++k) {
    for (Index r = 0; r < size; ++r) {
      for (Index c = 0; c < size; ++c)
        to[(k * size + r) * size + c] = static_cast<Real>(value((r * blocks + k) * size + c));
    }
  }
}

}  // namespace

void BlockMatrix::set_pattern(Executor& executor, const FullRows& matrix, const Nodes& nodes) {
  rows = columns = nodes;
  offsets.resize(nodes.count + 1);
  if (nodes.size == 1) {
    indices.resize(matrix.offsets.back());
    executor.for_each(offsets.size(), 2 * offsets.size(),
                      [&](Index i) { offsets[i] = matrix.offsets[i]; });
    return executor.for_each(indices.size(), indices.size(),
                             [&](Index k) { indices[k] = matrix.columns[k]; });
  }
  Buffer<std::int32_t> node_of(nodes.unknowns);
  executor.for_each(nodes.count, 2 * nodes.unknowns, [&](Index node) {
    std::fill_n(&node_of[nodes.start(node)], nodes.size_of(node), node);
  });
  const auto for_blocks = [&](Index node, const auto& visit) {
    const Index row = nodes.start(node);
    for (Index k = matrix.offsets[row]; k < matrix.offsets[row + 1];) {
      const std::int32_t other = node_of[matrix.columns[k]];
      visit(other);
      k += nodes.size_of(other);
    }
  };
  const Index work = 3 * matrix.offsets.back() / nodes.size;
  executor.for_each(nodes.count, work, [&](Index node) {
    Index count = 0;
    for_blocks(node, [&](std::int32_t /*other*/) { ++count; });
    offsets[node] = count;
  });
  indices.resize(counts_to_offsets(executor, offsets));
  executor.for_each(nodes.count, work, [&](Index node) {
    std::int32_t* next = indices.data() + offsets[node];
    for_blocks(node, [&](std::int32_t other) { *next++ = other; });
  });
}

template <class Real>
double BlockMatrix::set_values(Executor& executor, const FullRows& matrix, double scale) {
  Real* values = allocate<Real>();
  const Index size = rows.size;
  const auto copy_node = [&](auto whole, Index node) {
    const Index first = matrix.offsets[rows.start(node)];
    const Index width = matrix.offsets[rows.start(node) + 1] - first;
    const Index blocks = offsets[node + 1] - offsets[node];
    Real* to = values + offsets[node] * size * size;
    if (width == blocks * size && rows.size_of(node) == size) {
      const auto in_order = [&](Index k) { return scale * matrix.values[first + k]; };
      const auto mirrored = [&](Index k) {
        return scale * matrix.values[matrix.sources[first + k]];
      };
      return matrix.sources == nullptr ? copy_whole_blocks(whole, blocks, in_order, to)
                                       : copy_whole_blocks(whole, blocks, mirrored, to);
    }
    std::fill_n(to, blocks * size * size, Real{0});
    for (Index r = 0, k = first; r < rows.size_of(node); ++r) {
      for (Index j = 0; j < blocks; ++j) {
        for (Index c = 0; c < rows.size_of(indices[offsets[node] + j]); ++c) {
          to[(j * size + r) * size + c] =
              static_cast<Real>(scale * matrix.values[matrix.source(k++)]);
        }
      }
    }
  };
  const auto copy_nodes = [&](Index begin, Index end) {
    if (size > 1) {
      return with_constant<2, 3, 4, 5, 6>(size, [&](auto whole) {
        for (Index node = begin; node < end; ++node) copy_node(whole, node);
      });
    }
    for (Index k = offsets[begin], last = offsets[end]; k < last; ++k)
      values[k] = static_cast<Real>(scale * matrix.values[matrix.source(k)]);
  };
  constexpr Index group = 32;
  return max_over(executor, divide_up(rows.count, group), 2 * matrix.offsets.back(),
                  [&](Index task) {
                    const Index begin = task * group;
                    const Index end = std::min(rows.count, begin + group);
                    copy_nodes(begin, end);
                    return largest_of(values + offsets[begin] * size * size,
                                      (offsets[end] - offsets[begin]) * size * size);
                  });
}

template <class Real>
double BlockMatrix::multiply_add(Context& context, double a, const Real* v, double b, const Real* u,
                                 Real* w, const Real* z, bool is_absolute) const {
  const StorageKernels<Real>& kernels = context.kernels.stored_as<Real>();
  const BlocksView<Real> view{rows, columns, offsets.data(), indices.data(),
                              std::get<Buffer<Real>>(storage).data()};
  const Index entries = indices.size() * block_size();
  const Index group =
      std::clamp<Index>(1024 * rows.count / (entries + 1), 1, most_rows / rows.size / 16) * 16;
  return context.executor.sum(
      divide_up(rows.count, group), entries + 3 * rows.unknowns, [&](Index task) {
        const FlushSubnormals<Real> flush;

        std::array<Real, most_rows + largest_node> y;  // NOLINT(*-member-init)
        const Index end = std::min(rows.count, (task + 1) * group);
        (is_absolute ? kernels.absolute_blocks : kernels.blocks)(view, v, y.data(), task * group,
                                                                 end);
        const Index first = rows.start(task * group);
        return kernels.combine(rows.start(end) - first, a, y.data(), b, u + first, w + first,
                               z + first);
      });
}

template double BlockMatrix::set_values<double>(Executor&, const FullRows&, double);
template double BlockMatrix::set_values<float>(Executor&, const FullRows&, double);
template double BlockMatrix::multiply_add(Context&, double, const double*, double, const double*,
                                          double*, const double*, bool) const;
template double BlockMatrix::multiply_add(Context&, double, const float*, double, const float*,
                                          float*, const float*, bool) const;

}  // namespace arcqk
