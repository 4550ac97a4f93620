#include "preconditioners/multigrid/transfer.hpp"

#include <cmath>

#include "preconditioners/multigrid/row_builder.hpp"
#include "storage/transpose.hpp"

namespace arcqk {
namespace {

// Gram-Schmidt on an aggregate's rows of the vectors. Writes the triangular factor. A vector that
// depends on the earlier ones there becomes 0.
void orthonormalize(std::span<const std::int32_t> nodes, Index size, Index count, double* vectors,
                    double* factor) {
  const auto for_rows = [&](const auto& visit) {
    for (const Index node : nodes) {
      for (Index r = 0; r < size; ++r) visit(vectors + (node * size + r) * count);
    }
  };
  const auto inner = [&](Index i, Index j) {
    double sum = 0;
    for_rows([&](const double* row) { sum += row[i] * row[j]; });
    return sum;
  };
  std::fill_n(factor, count * count, 0.0);
  for (Index j = 0; j < count; ++j) {
    const double before = inner(j, j);
    for (Index i = 0; i < j; ++i) {
      const double along = factor[i * count + j] = inner(i, j);
      for_rows([&](double* row) { row[j] -= along * row[i]; });
    }
    const double left = j > 0 ? inner(j, j) : before;
    const double norm = factor[j * count + j] = left > 1e-22 * before ? std::sqrt(left) : 0;
    const double inverse = norm > 0 ? 1 / norm : 0;
    for_rows([&](double* row) { row[j] *= inverse; });
  }
}

// T, as one block for each node.
Buffer<float> tentative_prolongator(Executor& executor, const Nodes& nodes,
                                    const Aggregation& aggregation, NearNull& near_null) {
  Buffer<Index> each(nodes.count + 1);
  executor.for_each(each.size(), each.size(), [&](Index node) { each[node] = node; });
  Buffer<Index> starts(aggregation.count + 1);
  Buffer<std::int32_t> members;
  transpose(
      executor, each, aggregation.of_node.data(), starts,
      [](Index /*node*/, Index aggregate) { return aggregate >= 0; },
      [](Index /*aggregate*/) { return 0; }, [&](Index total) { members.resize(total); },
      [&](Index node, Index /*k*/, Index place) {
        members[place] = static_cast<std::int32_t>(node);
      });

  const Index count = near_null.count;
  const Index total = near_null.values.size();
  Buffer<double> coarse(aggregation.count * count * count);
  executor.for_each(aggregation.count, 4 * count * total, [&](Index i) {
    orthonormalize({&members[starts[i]], members.data() + starts[i + 1]}, nodes.size, count,
                   near_null.values.data(), &coarse[i * count * count]);
  });
  Buffer<float> blocks(total + pack_size);
  executor.for_each(blocks.size(), 2 * total, [&](Index k) {
    blocks[k] = k < total ? static_cast<float>(near_null.values[k]) : 0;
  });
  near_null.values = std::move(coarse);
  return blocks;
}

// For single unknowns, weak entries move to the diagonal, which keeps P short and keeps it from
// reaching across a jump in the coefficients. Blocks would lose their near-null vectors by that.
template <class Sums>
void add_filtered_row(const BlockMatrix& a, const Aggregation& aggregation, const float* tentative,
                      float inverse, Index row, Sums& sums) {
  const float* values = a.block(0);
  float diagonal = 0;
  float strong = 0;
  for (Index k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
    const bool is_strong = aggregation.is_strong(row, k);
    diagonal += is_strong ? 0 : values[k];
    strong -= is_strong ? values[k] : 0;
  }
  const float weight = 4.0F / 3 / std::max(std::abs(diagonal) + strong, 0.1F / inverse);
  *sums.at(aggregation.of_node[row]) += (1 - weight * diagonal) * tentative[row];
  for (Index k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
    const std::int32_t other = a.indices[k];
    if (aggregation.is_strong(row, k) && aggregation.of_node[other] >= 0) {
      *sums.at(aggregation.of_node[other]) -= weight * values[k] * tentative[other];
    }
  }
}

// A row of R A P for single unknowns. With one entry in a row of P, the row of R A saves nothing.
template <class Sums>
void add_plain_row(const BlockMatrix& r, const BlockMatrix& a, const BlockMatrix& p, Index row,
                   Sums& sums) {
  const float* a_values = a.block(0);
  const float* p_values = p.block(0);
  for (Index k = r.offsets[row]; k < r.offsets[row + 1]; ++k) {
    const float left = r.block(0)[k];
    for (Index m = a.offsets[r.indices[k]], end = a.offsets[r.indices[k] + 1]; m < end; ++m) {
      for (Index j = p.offsets[a.indices[m]], last = p.offsets[a.indices[m] + 1]; j < last; ++j)
        *sums.at(p.indices[j]) += left * a_values[m] * p_values[j];
    }
  }
}

}  // namespace

BlockMatrix smoothed_prolongator(Executor& executor, const BlockMatrix& a,
                                 const Aggregation& aggregation, ConstFloats inverse,
                                 NearNull& near_null) {
  const Index count = near_null.count;
  const Buffer<float> tentative = tentative_prolongator(executor, a.rows, aggregation, near_null);
  BlockMatrix p;
  p.rows = a.rows;
  p.columns = {aggregation.count, count, aggregation.count * count, nullptr};
  // 4 / 3 over the largest eigenvalue of D^-1 A, which for row sums of blocks is well below 1.
  constexpr float omega = 2;
  with_node_sizes(a.rows.size, count, [&](auto size, auto coarse, auto width) {
    const auto add_row = [&](Index node, auto& sums) {
      if (aggregation.of_node[node] < 0) return;
      if (size == 1 && coarse == 1)
        return add_filtered_row(a, aggregation, tentative.data(), inverse[node], node, sums);
      std::array<float, largest_node> weights{};
      for (Index r = 0; r < a.rows.size_of(node); ++r)
        weights[r] = -omega * inverse[a.rows.start(node) + r];
      std::array<float, largest_node * largest_node> block;  // NOLINT(*-member-init)
      for (Index k = a.offsets[node]; k < a.offsets[node + 1]; ++k) {
        const std::int32_t other = a.indices[k];
        if (aggregation.of_node[other] < 0) continue;
        for (Index i = 0; i < size * size; ++i) block[i] = weights[i / size] * a.block(k)[i];
        for (Index r = 0; r < size && other == node; ++r) block[r * size + r] += 1;
        add_product(width, size, size, block.data(), size, 1, &tentative[other * size * coarse],
                    coarse, sums.at(aggregation.of_node[other]));
      }
    };
    build_rows(executor, p, size, width, 8 * a.indices.size() * a.block_size(),
               [&] { return add_row; });
  });
  return p;
}

BlockMatrix plain_prolongator(Executor& executor, const BlockMatrix& a,
                              const Aggregation& aggregation, NearNull& near_null) {
  const Index count = near_null.count;
  const Buffer<float> tentative = tentative_prolongator(executor, a.rows, aggregation, near_null);
  BlockMatrix p;
  p.rows = a.rows;
  p.columns = {aggregation.count, count, aggregation.count * count, nullptr};
  const Index nodes = a.rows.count;
  p.offsets.resize(nodes + 1);
  executor.for_each(nodes, 2 * nodes,
                    [&](Index node) { p.offsets[node] = aggregation.of_node[node] < 0 ? 0 : 1; });
  p.indices.resize(counts_to_offsets(executor, p.offsets));
  p.allocate<float>();
  executor.for_each(nodes, 3 * tentative.size(), [&](Index node) {
    if (aggregation.of_node[node] < 0) return;
    p.indices[p.offsets[node]] = aggregation.of_node[node];
    for (Index k = 0; k < p.block_size(); ++k)
      p.block(p.offsets[node])[k] = tentative[node * p.block_size() + k];
  });
  return p;
}

BlockMatrix transposed(Executor& executor, const BlockMatrix& p) {
  BlockMatrix r;
  r.rows = p.columns;
  r.columns = p.rows;
  r.offsets.resize(r.rows.count + 1);
  with_node_sizes(p.rows.size, p.columns.size, [&](auto size, auto coarse, auto /*width*/) {
    const float* from = p.block(0);
    float* to = nullptr;
    const auto allocate = [&](Index blocks) {
      r.indices.resize(blocks);
      to = r.allocate<float>();
    };
    transpose(
        executor, p.offsets, p.indices.data(), r.offsets, [](Index, Index) { return true; },
        [](Index) { return 0; }, allocate,
        [&](Index row, Index k, Index place) {
          r.indices[place] = static_cast<std::int32_t>(row);
          for (Index i = 0; i < size; ++i) {
            for (Index j = 0; j < coarse; ++j)
              to[(place * coarse + j) * size + i] = from[(k * size + i) * coarse + j];
          }
        });
  });
  return r;
}

// Each row of R A is used at once, so that product is never stored.
BlockMatrix galerkin_product(Executor& executor, const BlockMatrix& r, const BlockMatrix& a,
                             const BlockMatrix& p) {
  BlockMatrix product;
  product.rows = product.columns = r.rows;
  const Index work = 4 * r.indices.size() * r.block_size() * (a.indices.size() / a.rows.count + 1);
  with_node_sizes(a.rows.size, r.rows.size, [&](auto size, auto coarse, auto width) {
    const float* a_values = a.block(0);
    const float* p_values = p.block(0);
    if (size == 1 && coarse == 1 && p.indices.size() <= p.rows.count) {
      const auto add_row = [&](Index row, auto& sums) { add_plain_row(r, a, p, row, sums); };
      return build_rows(executor, product, coarse, width, work, [&] { return add_row; });
    }
    build_rows(executor, product, coarse, width, work, [&] {
      return [&, half = RowSums(times(size, width))](Index row, auto& sums) mutable {
        std::array<float, largest_node * width>
            left{};  // a block of R, transposed like those of `half`
        for (Index k = r.offsets[row]; k < r.offsets[row + 1]; ++k) {
          for (Index i = 0; i < size * coarse; ++i)
            left[i % size * width + i / size] = r.block(k)[i];
          const Index end = a.offsets[r.indices[k] + 1];
          for (Index m = a.offsets[r.indices[k]]; m < end; ++m) {
            add_product(width, size, size, a_values + m * size * size, 1, size, left.data(), width,
                        half.at(a.indices[m]));
          }
        }
        half.drain(false, [&](std::int32_t node, const float* block) {
          const Index end = p.offsets[node + 1];
          for (Index m = p.offsets[node]; m < end; ++m) {
            add_product(width, coarse, size, block, 1, width, p_values + m * size * coarse, coarse,
                        sums.at(p.indices[m]));
          }
        });
      };
    });
  });
  return product;
}

}  // namespace arcqk
