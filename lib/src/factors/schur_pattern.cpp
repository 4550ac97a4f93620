#include "factors/schur_pattern.hpp"

#include <numeric>

#include "base/index_map.hpp"
#include "storage/column_index.hpp"

namespace arcqk {
namespace {

// The neighbours of a local run have this many times its cells. Between runs that are more alike,
// the minimum degree ordering chooses better.
constexpr Index local_ratio = 4;

// In multiply-adds: the overhead of a product of two blocks, and the least work of a task.
constexpr Index block_overhead = 8;
constexpr double task_work = 100'000;

// The distinct indices that list(add) adds, in ascending order.
class SortedSet {
 public:
  template <class List>
  std::span<const std::int32_t> of(const List& list) {
    map_.clear();
    list([&](std::int32_t index) { map_[index]; });
    sorted_.assign(map_.indices().begin(), map_.indices().end());
    std::ranges::sort(sorted_);
    return sorted_;
  }

 private:
  IndexMap map_;
  std::vector<std::int32_t> sorted_;
};

// Returns the total.
double cut_evenly(ConstVector work, std::vector<Index>& cuts) {
  cuts = {0};
  double total = 0;
  double at_cut = 0;
  for (Index run = 0; run < length(work); ++run) {
    total += work[run];
    if (total - at_cut >= task_work || run + 1 == length(work))
      cuts.push_back(run + 1), at_cut = total;
  }
  return total;
}

}  // namespace

SchurPattern::SchurPattern(Executor& executor, const CholmodRows& a, Index columns)
    : blocks(executor, a, columns), kept_starts(blocks.run_count() + 1) {
  executor.for_each(blocks.run_count(), 8 * blocks.cell_count(), [&](Index run) {
    const Index least = local_ratio * length(blocks.cells_of_run(run));
    const bool has_peer = std::ranges::any_of(blocks.cells_of_run(run), [&](const Entry& entry) {
      return std::ranges::any_of(blocks.cells_of_group(entry.column), [&](const auto& cell) {
        return cell.run != run && length(blocks.cells_of_run(cell.run)) < least;
      });
    });
    kept_starts[run] = has_peer ? blocks.width(run) : 0;
  });
  counts_to_offsets(executor, kept_starts);
  find_links(executor);
  share_out(executor);
}

void SchurPattern::find_links(Executor& executor) {
  const Index runs = blocks.run_count();
  const auto for_local_runs = [&](const auto& visit) {
    executor.for_ranges(runs, 16 * blocks.cell_count(), [&](Index begin, Index end) {
      SortedSet set;
      for (Index run = begin; run < end; ++run) {
        visit(run, set.of([&](const auto& add) {
          if (!is_local(run)) return;
          for (const Entry& entry : blocks.cells_of_run(run)) {
            for (const auto& cell : blocks.cells_of_group(entry.column)) {
              if (cell.run != run) add(cell.run);
            }
          }
        }));
      }
    });
  };
  link_offsets.resize(runs + 1);
  value_offsets.resize(runs + 1);
  for_local_runs([&](Index run, std::span<const std::int32_t> kept) {
    Index width = blocks.width(run);
    for (const std::int32_t other : kept) width += blocks.width(other);
    link_offsets[run] = length(kept);
    value_offsets[run] = is_local(run) ? blocks.width(run) * width : 0;
  });
  links.resize(counts_to_offsets(executor, link_offsets));
  counts_to_offsets(executor, value_offsets);
  Buffer<std::int32_t> linked(links.size());
  for_local_runs([&](Index run, std::span<const std::int32_t> kept) {
    Index k = link_offsets[run];
    Index values = value_offsets[run] + blocks.width(run) * blocks.width(run);
    for (const std::int32_t other : kept) {
      linked[k] = other;
      links[k++] = {values, other, static_cast<std::int32_t>(blocks.width(other))};
      values += blocks.width(run) * blocks.width(other);
    }
  });
  links_to = index_columns(executor, link_offsets, linked.data(), runs);
}

void SchurPattern::share_out(Executor& executor) {
  std::vector<double> local(blocks.run_count());
  std::vector<double> kept(blocks.run_count());
  std::vector<double> pairs(blocks.run_count());
  executor.for_each(blocks.run_count(), 8 * blocks.cell_count(), [&](Index run) {
    const Index width = blocks.width(run);
    Index work = 0;
    Index products = 0;
    for (const auto [group, k] : blocks.cells_of_run(run)) {
      const BlockPattern::Cell& cell = blocks.cell(k);
      const Index before = cell.values - blocks.cell(k - cell.earlier).values;
      work += cell.depth * width * (is_local(run) ? cell.stride : before + width);
      products += cell.earlier + 1;
    }
    for (const auto [other, k] : links_to.row(run)) {
      const Index first = link_offsets[other];
      work += width * (links[k].values - links[first].values + width * blocks.width(other));
      products += k - first + 1;
    }
    (is_local(run) ? local : kept)[run] = static_cast<double>(work + block_overhead * products);
    if (!is_local(run))
      pairs[run] = static_cast<double>(std::min(products, kept_starts[run + 1] / width));
  });
  most_blocks = std::reduce(pairs.begin(), pairs.end());
  local_work = cut_evenly(local, local_cuts_);
  kept_work = cut_evenly(kept, kept_cuts_);
}

void SchurPattern::find_complement(Executor& executor, CholmodRows& complement) {
  std::vector<std::vector<std::int32_t>> rows(kept_cuts_.size());  // one of each run, by tasks
  const auto rows_from = [&](Index begin) -> auto& {
    return rows[std::ranges::lower_bound(kept_cuts_, begin) - kept_cuts_.begin()];
  };
  complement.offsets.resize(kept_starts[blocks.run_count()] + 1);
  for_ranges(executor, false, 16 * blocks.cell_count(), [&](Index begin, Index end) {
    SortedSet set;
    std::vector<std::int32_t>& columns = rows_from(begin);
    for (Index run = begin; run < end; ++run) {
      if (is_local(run)) continue;
      const Index before = length(columns);
      const auto list = [&](const auto& add) {
        for (const auto [group, k] : blocks.cells_of_run(run)) {
          for (Index j = k - blocks.cell(k).earlier; j <= k; ++j) add(blocks.cell(j).run);
        }
        for (const auto [other, k] : links_to.row(run)) {
          for (Index j = link_offsets[other]; j < k; ++j) add(links[j].run);
        }
      };
      for (const std::int32_t other : set.of(list)) {
        for (Index j = kept_starts[other]; j < kept_starts[other + 1]; ++j)
          columns.push_back(static_cast<std::int32_t>(j));
      }
      std::fill_n(&complement.offsets[kept_starts[run]], blocks.width(run),
                  length(columns) - before);
    }
  });
  counts_to_offsets(executor, complement.offsets);
  complement.allocate(executor, complement.rows(), Symmetry::symmetric);
  for_ranges(executor, false, complement.entry_count(), [&](Index begin, Index end) {
    const std::int32_t* from = rows_from(begin).data();
    for (Index run = begin; run < end; ++run) {
      if (is_local(run)) continue;
      const Index count = length(complement.columns_of(kept_starts[run]));
      for (Index row = kept_starts[run]; row < kept_starts[run + 1]; ++row)
        std::copy_n(from, count, &complement.columns[complement.offsets[row]]);
      from += count;
    }
  });
}

}  // namespace arcqk
