#include "factors/supernodes.hpp"

#include <utility>

namespace arcqk {
namespace {

// Subtrees are tasks of their own up to this share of the factor, or up to this many entries.
constexpr Index many_tasks = 512;
constexpr Index least_task_entries = 10'000;

// A panel above those subtrees is worth sharing among threads if it has more entries than this.
constexpr Index most_short_entries = 6'000;

// Narrow panels may store more zeros, since their time goes on overheads.
Index percent_of_zeros(Index width) { return width <= 6 ? 50 : width <= 32 ? 15 : 5; }

}  // namespace

Supernodes::Supernodes(Executor& executor, const CholmodRows& lower, const NodeGraph& graph,
                       const Elimination& elimination) {
  const std::vector<std::int32_t> column_of = find_panels(graph, elimination);
  find_rows(graph, elimination, column_of);
  find_places(executor, lower, graph, column_of);
  updates = sort_into_rows(executor, length(panels), [&](const auto& emit) {
    executor.for_each(length(panels), 2 * length(rows), [&](Index p) {
      const auto own = rows_of(panels[p]);
      for (Index i = panels[p].width; i < length(own); ++i) {
        if (panel_of_[own[i]] != panel_of_[own[i - 1]]) emit(panel_of_[own[i]], p, i);
      }
    });
  });
  find_tasks();
  schedule(executor);
  panel_of_ = {};
}

// A panel follows a chain of the tree for as long as it stores few zeros. Returns each node's first
// column.
std::vector<std::int32_t> Supernodes::find_panels(const NodeGraph& graph,
                                                  const Elimination& elimination) {
  std::vector<std::int32_t> column_of(graph.node_count());
  Index entries = 0;  // of the last panel, without its zeros
  for (Index place = 0; place < graph.node_count(); ++place) {
    const std::int32_t node = elimination.order[place];
    const Index size = graph.size_of(node);
    const auto trapezoid = [below = elimination.counts[place] - size](Index width) {
      return width * (width + 1) / 2 + width * below;
    };
    const bool is_chain = place > 0 && elimination.parents[place - 1] == place;
    const Index width = is_chain ? panels.back().width + size : unlimited;
    entries += trapezoid(size);
    if (width > widest_panel ||
        100 * (trapezoid(width) - entries) > percent_of_zeros(width) * trapezoid(width)) {
      panels.push_back({length(order), 0, 0, 0, 0, -1});
      entries = trapezoid(size);
    }
    panels.back().width += size;
    column_of[node] = static_cast<std::int32_t>(order.size());
    for (std::int32_t j = graph.starts[node]; j < graph.starts[node + 1]; ++j) {
      order.push_back(j);
      panel_of_.push_back(static_cast<std::int32_t>(panels.size() - 1));
    }
  }
  return column_of;
}

// A panel's nodes are its own, their neighbours and its children's. They are kept as places.
void Supernodes::find_rows(const NodeGraph& graph, const Elimination& elimination,
                           std::span<const std::int32_t> column_of) {
  std::vector<Index> last_child(panels.size(), -1);
  std::vector<Index> sibling(panels.size(), -1);
  std::vector<Index> offsets{0};
  std::vector<std::int32_t> nodes;
  std::vector<Index> seen_in(graph.node_count(), -1);
  std::int32_t next = 0;
  for (Index p = 0; p < length(panels); ++p) {
    Panel& panel = panels[p];
    const auto add = [&, first = next](std::int32_t place) {
      if (place >= first && std::exchange(seen_in[place], p) != p) nodes.push_back(place);
    };
    for (Index width = 0; width < panel.width; ++next) {
      add(next);
      for (const std::int32_t other : graph.neighbours_of(elimination.order[next]))
        add(elimination.place_of[other]);
      width += graph.size_of(elimination.order[next]);
    }
    for (Index child = last_child[p]; child >= 0; child = sibling[child]) {
      for (Index k = offsets[child]; k < offsets[child + 1]; ++k) add(nodes[k]);
    }
    std::sort(nodes.begin() + offsets[p], nodes.end());
    offsets.push_back(length(nodes));

    panel.rows = length(rows);
    for (Index k = offsets[p]; k < offsets[p + 1]; ++k) {
      const std::int32_t node = elimination.order[nodes[k]];
      for (std::int32_t i = 0; i < graph.size_of(node); ++i) rows.push_back(column_of[node] + i);
    }
    panel.height = length(rows) - panel.rows;
    panel.values = value_count;
    value_count += divide_up(panel.height, pack_size) * pack_size * panel.width;
    if (panel.height == panel.width) continue;
    panel.parent = panel_of_[rows[panel.rows + panel.width]];
    sibling[p] = std::exchange(last_child[panel.parent], p);
  }
}

void Supernodes::find_places(Executor& executor, const CholmodRows& lower, const NodeGraph& graph,
                             std::span<const std::int32_t> column_of) {
  places.resize(lower.entry_count());
  executor.for_each(graph.node_count(), 8 * lower.entry_count(), [&](Index node) {
    const Index* offsets = &lower.offsets[graph.starts[node]];
    const Index size = graph.size_of(node);
    std::fill(places.data() + offsets[0], places.data() + offsets[size], -1);
    graph.for_blocks(lower, node, [&](std::int32_t other, Index position) {
      const auto [column, row] = std::minmax(column_of[node], column_of[other]);
      const Panel& panel = panels[panel_of_[column]];
      const auto all = rows_of(panel);
      const Index top = std::ranges::lower_bound(all, row) - all.begin();
      const Index left = column - panel.first;
      const bool is_mirrored = row != column_of[node];
      for (Index i = 0; i < size; ++i) {
        for (Index j = 0; j < (other == node ? i + 1 : graph.size_of(other)); ++j) {
          places[offsets[i] + position + j] =
              panel.values + place_in_panel(top + (is_mirrored ? j : i),
                                            left + (is_mirrored ? i : j), panel.width);
        }
      }
    });
  });
}

void Supernodes::find_tasks() {
  const Index most = std::max(value_count / many_tasks, least_task_entries);
  std::vector<Index> subtree(panels.size());  // its entries
  for (Index p = 0; p < length(panels); ++p) {
    subtree[p] += panels[p].height * panels[p].width;
    if (panels[p].parent >= 0) subtree[panels[p].parent] += subtree[p];
  }
  const auto is_small = [&](Index p) { return p >= 0 && subtree[p] <= most; };
  const auto is_short = [&](Index p) {
    return panels[p].height * panels[p].width <= most_short_entries;
  };
  const auto continues = [&](Index p, Index entries) {
    if (is_small(p))
      return is_small(p - 1) && (is_small(panels[p - 1].parent) || tasks.back().entries < most / 2);
    return p > 0 && panels[p - 1].parent == p && is_short(p) && is_short(p - 1) &&
           subtree[p] == subtree[p - 1] + entries;
  };
  for (Index p = 0; p < length(panels); ++p) {
    const Index entries = panels[p].height * panels[p].width;
    if (!continues(p, entries)) tasks.push_back({p, p, 0, !is_small(p) && !is_short(p), 0, 0});
    ++tasks.back().end;
    tasks.back().entries += tasks.back().is_tall ? panels[p].width * panels[p].width : entries;
  }
}

void Supernodes::schedule(Executor& executor) {
  const Index n = length(order);
  task_of.resize(panels.size());
  for (Index t = 0; t < length(tasks); ++t)
    std::fill(task_of.begin() + tasks[t].begin, task_of.begin() + tasks[t].end, t);
  Index depth = 0;
  std::vector<Index> sum_of(n);  // where each row's latest sum stands in the work vector
  std::vector<Entry> sums;
  targets.resize(length(rows));
  work_size = n;
  for (Index t = 0; t < length(tasks); ++t) {
    Task& task = tasks[t];
    task.sums = work_size;
    depth = std::max(depth, task.level + 1);
    const Index end = panels[task.end - 1].first + panels[task.end - 1].width;
    Index tallest = 0;
    for (const Panel& panel : panels_of(task)) {
      tallest = std::max(tallest, panel.height);
      if (panel.parent >= task.end) {
        Index& later = tasks[task_of[panel.parent]].level;
        later = std::max(later, task.level + 1);
      }
      for (Index k = panel.rows; k < panel.rows + panel.height; ++k) {
        if (rows[k] >= end && sum_of[rows[k]] < task.sums)
          sums.push_back({rows[k], sum_of[rows[k]] = work_size++});
        targets[k] = rows[k] < end ? rows[k] : sum_of[rows[k]];
      }
    }
    task.column = work_size;
    work_size += tallest + 2 * pack_size;  // for a whole last pack, and a cache line between tasks
  }
  inflows = sort_into_rows(executor, length(tasks), [&](const auto& emit) {
    for (const auto [row, sum] : sums) emit(task_of[panel_of_[row]], row, sum);
  });
  levels = sort_into_rows(executor, depth, [&](const auto& emit) {
    for (Index t = 0; t < length(tasks); ++t) emit(tasks[t].level, t, 0);
  });
  slices = sort_into_rows(executor, depth, [&](const auto& emit) {
    for (Index t = 0; t < length(tasks); ++t) {
      const Panel& panel = panels[tasks[t].begin];
      for (Index row = panel.top(); tasks[t].is_tall && row < panel.height; row += slice_rows)
        emit(tasks[t].level, t, row);
    }
  });
}

}  // namespace arcqk
