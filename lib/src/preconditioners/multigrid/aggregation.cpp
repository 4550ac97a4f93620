#include "preconditioners/multigrid/aggregation.hpp"

#include <cmath>

#include "base/constants.hpp"
#include "sparse/sorted_rows.hpp"

namespace arcqk {
namespace {

// Of a row's largest block. More makes smaller aggregates, and dearer coarse levels.
constexpr float strong_share = 0.1F;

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
    const bool is_alone = !(largest > 1e-3F * diagonal);
    thresholds[node] = is_alone ? HUGE_VALF : strong_share * largest;
    of_node[node] = is_alone ? isolated : unplaced;
  });

  // A node whose mutually strong neighbours are all free takes them. This pass is serial, which
  // makes regular aggregates, but most nodes are placed before their turn and cost nothing.
  const auto is_mutual = [&](Index node, Index k) {
    return is_strong(node, k) && is_strong(a.indices[k], k);
  };
  const auto found_aggregate = [&](Index node, const auto& joins) {
    of_node[node] = static_cast<std::int32_t>(count++);
    for (Index k = a.offsets[node]; k < a.offsets[node + 1]; ++k) {
      if (of_node[a.indices[k]] == unplaced && joins(node, k))
        of_node[a.indices[k]] = of_node[node];
    }
  };
  for (Index node = 0; node < n; ++node) {
    if (of_node[node] != unplaced) continue;
    bool is_free = false;
    for (Index k = a.offsets[node]; k < a.offsets[node + 1]; ++k) {
      if (!is_mutual(node, k)) continue;
      is_free = of_node[a.indices[k]] == unplaced;
      if (!is_free) break;
    }
    if (is_free) found_aggregate(node, is_mutual);
  }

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
  for (Index node = 0; node < n; ++node) {
    if (of_node[node] == unplaced)
      found_aggregate(node, [&](Index i, Index k) { return is_strong(i, k); });
  }
}

}  // namespace arcqk
