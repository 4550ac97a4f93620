#include "sparse/supernodes.hpp"

#include <numeric>
#include <utility>

#include "kernels/kernels.hpp"
#include "sparse/ordering.hpp"

namespace arcqk {
namespace {

// The entries below the diagonal in the new order, by rows or by columns.
SortedRows permuted(Executor& executor, const CompressedRows& lower, const Elimination& elimination,
                    bool by_rows) {
  const Index n = lower.rows();
  std::vector<Index> place(n);
  for (Index i = 0; i < n; ++i) place[elimination.order[i]] = i;
  return sort_into_rows(executor, n, [&](const auto& emit) {
    const auto& offsets = lower.offsets;
    const auto& columns = lower.columns;
    executor.for_each(n, 4 * lower.entry_count(), [&](Index row) {
      for (Index k = offsets[row]; k < offsets[row + 1]; ++k) {
        if (columns[k] > row || row - columns[k] > elimination.bandwidth) continue;
        const auto [low, high] = std::minmax(place[row], place[columns[k]]);
        emit(by_rows ? high : low, by_rows ? low : high, k);
      }
    });
  });
}

// Liu's elimination tree: each column's first row below the diagonal in the factor, or -1.
std::vector<Index> find_parents(const SortedRows& rows) {
  std::vector<Index> parents(rows.row_count(), -1);
  std::vector<Index> ancestors(rows.row_count(), -1);
  for (Index i = 0; i < rows.row_count(); ++i) {
    for (const Entry& entry : rows.row(i)) {
      for (Index j = entry.column; j >= 0 && j < i; j = std::exchange(ancestors[j], i)) {
        if (ancestors[j] < 0) parents[j] = i;
      }
    }
  }
  return parents;
}

// A panel follows a chain of the tree for as long as it stores few zeros. Narrow ones may store
// more, since their time goes on overheads.
Index panel_width(std::span<const Index> parents, std::span<const Index> counts, Index first) {
  Index entries = counts[first];
  Index width = 1;
  for (Index j = first + 1; width < Supernodes::widest && parents[j - 1] == j; ++j, ++width) {
    entries += counts[j];
    const Index stored = width * (width + 1) / 2 + (width + 1) * counts[j];
    if (100 * (stored - entries) > (width < 6 ? 50 : width < 32 ? 15 : 5) * stored) break;
  }
  return width;
}

}  // namespace

Elimination::Elimination(const CompressedRows& lower, Index width)
    : order(lower.rows()), counts(lower.rows()), bandwidth(width) {
  const Index n = lower.rows();
  if (bandwidth == unlimited && n > 0) {
    order_by_minimum_degree(lower, order, counts);
  } else {
    std::iota(order.begin(), order.end(), 0);
    for (Index j = 0; j < n; ++j) counts[j] = std::min(bandwidth, n - 1 - j) + 1;
  }
  for (const Index count : counts) {
    entries += static_cast<double>(count);
    flops += static_cast<double>(count) * static_cast<double>(count);
  }
}

Supernodes::Supernodes(Executor& executor, const CompressedRows& lower,
                       const Elimination& elimination) {
  const Index n = lower.rows();
  const std::vector<Index> parents = find_parents(permuted(executor, lower, elimination, true));
  std::vector<Index> panel_of(n);
  for (Index first = 0; first < n; first += panels.back().width) {
    const Index width = panel_width(parents, elimination.counts, first);
    std::fill_n(&panel_of[first], width, length(panels));
    panels.push_back({first, width, 0, 0, 0});
  }

  // A panel's rows are its own entries' and its children's.
  const SortedRows columns = permuted(executor, lower, elimination, false);
  places.resize(lower.entry_count());
  std::fill(places.begin(), places.end(), -1);
  std::vector<Index> last_child(panels.size(), -1);
  std::vector<Index> sibling(panels.size(), -1);
  std::vector<Index> level(panels.size(), 0);
  std::vector<Index> position(n, -1);  // in `rows`
  for (Index p = 0; p < length(panels); ++p) {
    Panel& panel = panels[p];
    panel.rows = length(rows);
    const auto add = [&](Index row) {
      if (row < panel.first || position[row] >= panel.rows) return;
      position[row] = panel.rows;
      rows.push_back(static_cast<std::int32_t>(row));
    };
    for (Index j = panel.first; j < panel.first + panel.width; ++j) {
      add(j);
      for (const Entry& entry : columns.row(j)) add(entry.column);
    }
    for (Index child = last_child[p]; child >= 0; child = sibling[child]) {
      for (Index i = panels[child].width; i < panels[child].height; ++i)
        add(rows[panels[child].rows + i]);
      level[p] = std::max(level[p], level[child] + 1);
    }
    std::sort(rows.begin() + panel.rows, rows.end());
    panel.height = length(rows) - panel.rows;
    panel.values = value_count;
    value_count += panel.height * panel.width + pack_size;  // the kernel reads whole packs
    for (Index i = panel.rows; i < length(rows); ++i) position[rows[i]] = i;
    for (Index j = 0; j < panel.width; ++j) {
      for (const Entry& entry : columns.row(panel.first + j)) {
        places[entry.source] =
            panel.values + j * panel.height + position[entry.column] - panel.rows;
      }
    }
    if (panel.height > panel.width)
      sibling[p] = std::exchange(last_child[panel_of[rows[panel.rows + panel.width]]], p);
  }

  updates = sort_into_rows(executor, length(panels), [&](const auto& emit) {
    for (Index p = 0; p < length(panels); ++p) {
      const auto own = rows_of(panels[p]);
      for (Index i = panels[p].width; i < length(own); ++i) {
        if (panel_of[own[i]] != panel_of[own[i - 1]]) emit(panel_of[own[i]], p, i);
      }
    }
  });
  const Index depth = panels.empty() ? 0 : *std::max_element(level.begin(), level.end()) + 1;
  levels = sort_into_rows(executor, depth, [&](const auto& emit) {
    for (Index p = 0; p < length(panels); ++p) emit(level[p], p, 0);
  });
}

}  // namespace arcqk
