#include "formulas/hessian_pattern.hpp"

#include <numeric>

#include "base/constants.hpp"
#include "base/text.hpp"
#include "formulas/distinct.hpp"
#include "storage/sorted_rows.hpp"

namespace arcqk::formulas {
namespace {

// Enough to hide the latency of memory, which the scattered rows of the matrix come from.
constexpr Index pairs_ahead = 12;

constexpr Index triangle_width(Index fields) { return padded_width(fields * (fields + 1) / 2); }

}  // namespace

HessianPattern::HessianPattern(Executor& executor, const TermSets& sets, const Unknowns& unknowns)
    : sets_(sets), unknowns_(unknowns), plans_(sets.size()) {
  for (Index set = 0; set < length(sets); ++set) list_pairs(executor, *sets[set], plans_[set]);
  find_positions(executor);
  for (Index set = 0; set < length(sets); ++set) list_widths(executor, *sets[set], plans_[set]);
}

void HessianPattern::list_widths(Executor& executor, const TermSet& terms, Plan& plan) const {
  plan.widths.resize(terms.block_count());
  if (unknowns_.fields() == 1) return;
  executor.for_each(terms.block_count(), 5 * terms.size(), [&](Index block) {
    plan.widths[block].reserve(terms.nodes(block).size());
    for (const Index node : terms.nodes(block)) {
      const Index first = unknowns_.start(node);
      const bool is_whole = unknowns_.count_at(node) == unknowns_.fields();
      plan.widths[block].push_back(is_whole ? offsets_[first + 1] - offsets_[first] : 0);
    }
  });
}

// A pair with a node that has no unknown gets no row of its own.
void HessianPattern::list_pairs(Executor& executor, const TermSet& terms, Plan& plan) const {
  const auto& pairs = terms.formula().pairs;
  const Index per_batch = length(pairs) * batch_size;
  plan.rows.resize(terms.first_batch(terms.block_count()) * per_batch);
  plan.pairs.resize(terms.block_count());
  if (pairs.empty()) return;
  executor.for_ranges(terms.block_count(), 20 * plan.rows.size(), [&](Index begin, Index end) {
    DistinctKeys distinct;
    std::vector<std::uint32_t> keys;
    std::vector<char> is_free;
    for (Index block = begin; block < end; ++block) {
      const auto nodes = terms.nodes(block);
      const auto count = static_cast<std::uint32_t>(nodes.size());
      is_free.assign(count + 1, 0);
      for (Index i = 0; i < count; ++i) is_free[i] = unknowns_.count_at(nodes[i]) > 0 ? 1 : 0;
      const Index first = terms.first_batch(block);
      keys.resize((terms.first_batch(block + 1) - first) * per_batch);
      auto key = keys.begin();
      for (Index batch = first; key != keys.end(); ++batch) {
        for (const auto& [a, b] : pairs) {
          const std::uint16_t* one = terms.rows(batch, a);
          const std::uint16_t* other = terms.rows(batch, b);
          for (Index lane = 0; lane < batch_size; ++lane) {
            const std::uint32_t later = std::max(one[lane], other[lane]);
            const std::uint32_t earlier = std::min(one[lane], other[lane]);
            *key++ = (is_free[later] & is_free[earlier]) != 0 ? later * count + earlier
                                                              : DistinctKeys::none;
          }
        }
      }
      const auto found = distinct.number(keys, &plan.rows[first * per_batch]);
      plan.pairs[block].reserve(found.size());
      for (const std::uint32_t both : found) {
        plan.pairs[block].push_back({static_cast<std::uint16_t>(both / count),
                                     static_cast<std::uint16_t>(both % count),
                                     {}});
      }
    }
  });
}

// Sorts every place that waits for a position into the row of its node.
void HessianPattern::find_positions(Executor& executor) {
  const Index node_count = unknowns_.node_count();
  diagonals_.resize(node_count);
  // A pair's entry has the source (list, place in the list, side), and a node's own has -1.
  constexpr int list_shift = 17;
  std::vector<std::pair<std::span<const std::int32_t>, std::span<Pair>>> lists;
  Index pair_count = 0;
  for (Index set = 0; set < length(sets_); ++set) {
    for (Index block = 0; block < sets_[set]->block_count(); ++block) {
      lists.emplace_back(sets_[set]->nodes(block), plans_[set].pairs[block]);
      pair_count += length(lists.back().second);
    }
  }
  const SortedRows rows = sort_into_rows(executor, node_count, [&](const auto& emit) {
    executor.for_each(node_count, 10 * node_count, [&](Index node) { emit(node, node, -1); });
    executor.for_each(length(lists), 20 * pair_count, [&](Index list) {
      const auto [nodes, pairs] = lists[list];
      for (Index k = 0; k < length(pairs); ++k) {
        emit(nodes[pairs[k].later], nodes[pairs[k].earlier], list << list_shift | 2 * k);
        emit(nodes[pairs[k].earlier], nodes[pairs[k].later], list << list_shift | (2 * k + 1));
      }
    });
  });

  Buffer<Index> starts(node_count + 1);
  const Index work = 4 * rows.entries.size();
  executor.for_each(node_count, work, [&](Index node) {
    Index width = 0;
    Index last = -1;
    for (const Entry& entry : rows.row(node))
      width += std::exchange(last, entry.column) != entry.column ? unknowns_.count_at(last) : 0;
    starts[node] = width * unknowns_.count_at(node);
  });
  const Index entries = counts_to_offsets(executor, starts);
  if (entries > INT32_MAX)
    refuse("the Hessian has ", entries, " entries, and that of an energy may have ", INT32_MAX);
  offsets_.resize(unknowns_.count() + 1);
  columns_.resize(entries);
  offsets_[unknowns_.count()] = static_cast<std::int32_t>(entries);
  executor.for_each(node_count, work + entries, [&](Index node) {
    const Index height = unknowns_.count_at(node);
    if (height == 0) return;
    Index next = starts[node];
    Index last = -1;
    for (const auto& [other, source] : rows.row(node)) {
      if (std::exchange(last, other) != other) {
        std::iota(&columns_[next], &columns_[next] + unknowns_.count_at(other),
                  unknowns_.start(other));
        next += unknowns_.count_at(other);
      }
      (source < 0 ? diagonals_[node]
                  : lists[source >> list_shift]
                        .second[source % (1 << list_shift) / 2]
                        .positions[source % 2]) =
          static_cast<std::int32_t>(next - unknowns_.count_at(other));
    }
    const Index width = next - starts[node];
    for (Index i = 0; i < height; ++i) {
      offsets_[unknowns_.start(node) + i] = static_cast<std::int32_t>(starts[node] + i * width);
      if (i > 0) std::copy_n(&columns_[starts[node]], width, &columns_[starts[node] + i * width]);
    }
  });
}

Index HessianPattern::pairs_start(Index set, Index block) const {
  return (length(sets_[set]->nodes(block)) + 1) * triangle_width(unknowns_.fields());
}

Index HessianPattern::sum_count(Index set, Index block) const {
  const Index fields = unknowns_.fields();
  return pairs_start(set, block) +
         (length(plans_[set].pairs[block]) + 1) * padded_width(fields * fields);
}

// Adds entry(i, j) for each free field i of the one node and j of the other.
template <class Entry>
void HessianPattern::add_block(Index row_node, Index column_node, double* to,
                               const Entry& entry) const {
  const Index fields = unknowns_.fields();
  const Index first = unknowns_.start(row_node);
  for (Index i = 0; i < fields; ++i) {
    if (unknowns_.is_fixed(row_node, i)) continue;
    for (Index j = 0, next = 0; j < fields; ++j) {
      if (!unknowns_.is_fixed(column_node, j)) to[next++] += entry(i, j);
    }
    to += offsets_[first + 1] - offsets_[first];
  }
}

void HessianPattern::add(Index set, Index block, const double* sums, Index begin, Index end,
                         Vector values) const {
  const auto nodes = sets_[set]->nodes(block);
  const std::vector<Pair>& pairs = plans_[set].pairs[block];
  const auto first_pair = [&](Index node) {
    return std::ranges::lower_bound(pairs, node, {},
                                    [](const Pair& p) -> Index { return p.later; }) -
           pairs.begin();
  };
  const std::int32_t* widths = plans_[set].widths[block].data();
  with_constant<1, 2, 3>(unknowns_.fields(), [&](auto fields) {
    const auto add_at = [&](Index row, Index column, Index position, const auto& entry) {
      double* __restrict to = values.data() + position;
      if (fields == 1) {
        *to += entry(0, 0);
      } else if (widths[row] == 0 || widths[column] == 0) {
        add_block(nodes[row], nodes[column], to, entry);
      } else {
        for (Index i = 0; i < fields; ++i, to += widths[row]) {
          for (Index j = 0; j < fields; ++j) to[j] += entry(i, j);
        }
      }
    };
    const auto prefetch = [&](Index row, Index position) {
      for (Index i = 0; i < fields; ++i)
        __builtin_prefetch(values.data() + position + i * widths[row] + fields / 2, 1);
    };
    const double* table = sums + pairs_start(set, block);
    for (Index k = first_pair(begin), last = first_pair(end); k < last; ++k) {
      if (fields > 1 && k + pairs_ahead < last) {
        const Pair& coming = pairs[k + pairs_ahead];
        prefetch(coming.later, coming.positions[0]);
        prefetch(coming.earlier, coming.positions[1]);
      }
      const auto [later, earlier, positions] = pairs[k];
      const double* sum = table + k * padded_width(fields * fields);
      add_at(later, earlier, positions[0], [&](Index i, Index j) { return sum[i * fields + j]; });
      add_at(earlier, later, positions[1], [&](Index i, Index j) { return sum[j * fields + i]; });
    }
    for (Index k = begin; k < end; ++k) {
      if (unknowns_.count_at(nodes[k]) == 0) continue;
      const double* sum = sums + k * triangle_width(fields);
      add_at(k, k, diagonals_[nodes[k]], [&](Index i, Index j) {
        return sum[std::max(i, j) * (std::max(i, j) + 1) / 2 + std::min(i, j)];
      });
    }
  });
}

}  // namespace arcqk::formulas
