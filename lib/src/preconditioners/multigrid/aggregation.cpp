#include "preconditioners/multigrid/aggregation.hpp"

#include <cmath>

#include "base/constants.hpp"
#include "kernels/vectors.hpp"
#include "storage/sorted_rows.hpp"

namespace arcqk {
namespace {

// A block is strong from this share of its row's largest. More makes smaller aggregates, and dearer
// coarse levels.
constexpr float strong_share = 0.1F;

// Aggregates are less regular where two strips meet, so a strip has many nodes, and is many times
// as long as the matrix's bandwidth. Twice would be enough to keep the threads apart.
constexpr Index least_strip = 16'384;
constexpr Index bands_per_strip = 12;

constexpr std::int32_t unplaced = -2;
constexpr std::int32_t isolated = -1;

// Smooth errors follow negative entries. Blocks have no sign.
template <class Size>
float size_of(Size size, const float* block) {
  if (size == 1) return std::max(-block[0], 0.0F);
  float square = 0;
  for (Index i = 0; i < size; ++i) square += block[i] * block[i];
  return std::sqrt(square);
}

}  // namespace

Aggregation::Aggregation(Executor& executor, const BlockMatrix& a)
    : of_node(a.rows.count), sizes(a.indices.size()), thresholds(a.rows.count) {
  const Index n = a.rows.count;
  executor.for_each(n, 3 * a.indices.size() * a.block_size(), [&](Index node) {
    float largest = 0;
    float diagonal = 0;
    with_constant<1, 4, 9>(a.block_size(), [&](auto size) {
      for (Index k = a.offsets[node]; k < a.offsets[node + 1]; ++k) {
        sizes[k] = size_of(size, a.block(k));
        if (a.indices[k] == node) diagonal = std::max(std::exchange(sizes[k], 0.0F), a.block(k)[0]);
        largest = std::max(largest, sizes[k]);
      }
    });
    const bool is_isolated = !(largest > 1e-3F * diagonal);
    thresholds[node] = is_isolated ? HUGE_VALF : strong_share * largest;
    of_node[node] = is_isolated ? isolated : unplaced;
  });

  seed(executor, a);

  // The others join their strongest neighbour's aggregate, or else form their own.
  Buffer<std::int32_t> joined(n);
  executor.for_each(n, 2 * a.indices.size(), [&](Index node) {
    joined[node] = of_node[node];
    float strongest = thresholds[node];
    for (Index k = a.offsets[node]; k < a.offsets[node + 1] && of_node[node] == unplaced; ++k) {
      if (sizes[k] < strongest || of_node[a.indices[k]] < 0) continue;
      strongest = sizes[k];
      joined[node] = of_node[a.indices[k]];
    }
  });
  std::swap(of_node, joined);
  Buffer<Index> starts(divide_up(n, block_rows) + 1);
  Buffer<std::int32_t> left;
  list_rows(executor, starts, left, 2 * n, [&](Index block, auto add) {
    for (Index node = block * block_rows; node < std::min(n, (block + 1) * block_rows); ++node) {
      if (of_node[node] == unplaced) add(static_cast<std::int32_t>(node));
    }
  });
  for (const Index node : left) {
    if (of_node[node] != unplaced) continue;
    of_node[node] = static_cast<std::int32_t>(count++);
    for (Index k = a.offsets[node]; k < a.offsets[node + 1]; ++k) {
      if (of_node[a.indices[k]] == unplaced && is_strong(node, k))
        of_node[a.indices[k]] = of_node[node];
    }
  }
}

// A node whose mutually strong neighbours are all free takes them. Going through the nodes in order
// makes regular aggregates. So they are cut into long strips: first the even strips are worked
// through at once, and then the odd ones, and no two at a time can touch the same node.
void Aggregation::seed(Executor& executor, const BlockMatrix& a) {
  const Index n = a.rows.count;
  const double bandwidth = max_over(executor, n, 3 * n, [&](Index node) {
    if (a.offsets[node] == a.offsets[node + 1]) return 0.0;
    return static_cast<double>(
        std::max(node - a.indices[a.offsets[node]], a.indices[a.offsets[node + 1] - 1] - node));
  });
  const Index strip = std::max(least_strip, bands_per_strip * static_cast<Index>(bandwidth));
  const Index strips = divide_up(n, strip);
  const auto is_mutual = [&](Index node, Index k) {
    return is_strong(node, k) && is_strong(a.indices[k], k);
  };
  const auto try_seed = [&](Index node) {
    bool is_free = false;
    for (Index k = a.offsets[node]; k < a.offsets[node + 1]; ++k) {
      if (!is_mutual(node, k)) continue;
      is_free = of_node[a.indices[k]] == unplaced;
      if (!is_free) break;
    }
    for (Index k = a.offsets[node]; k < a.offsets[node + 1] && is_free; ++k) {
      if (is_mutual(node, k)) of_node[a.indices[k]] = static_cast<std::int32_t>(node);
    }
    if (is_free) of_node[node] = static_cast<std::int32_t>(node);
  };
  for (const Index parity : {0, 1}) {
    executor.for_each((strips + 1 - parity) / 2, 2 * a.indices.size(), [&](Index half) {
      const Index first = (2 * half + parity) * strip;
      for (Index node = first; node < std::min(first + strip, n); ++node) {
        if (of_node[node] == unplaced) try_seed(node);
      }
    });
  }

  // So far each aggregate bears its seed's number.
  Buffer<Index> numbers(n + 1);
  executor.for_each(n, 2 * n, [&](Index node) { numbers[node] = of_node[node] == node ? 1 : 0; });
  counts_to_offsets(executor, numbers);
  count = numbers[n];
  executor.for_each(n, 2 * n, [&](Index node) {
    if (of_node[node] >= 0) of_node[node] = static_cast<std::int32_t>(numbers[of_node[node]]);
  });
}

}  // namespace arcqk
