// The structure of a Cholesky factor, as dense panels of columns that share their rows, and the
// tasks in which threads work through it.
#pragma once

#include "factors/elimination.hpp"
#include "kernels/kernels.hpp"
#include "storage/sorted_rows.hpp"

namespace arcqk {

struct Supernodes {
  // The rows below a panel's top come in slices of this many.
  static constexpr Index slice_rows = 192;

  // Stored as the kernels ask, with the diagonal block's rows first.
  struct Panel {
    Index first;  // column
    Index width;
    Index height;
    Index rows;    // where its row numbers begin
    Index values;  // and its values
    Index parent;  // the panel of its first row below the diagonal block, or -1

    // The rows in the bands of the diagonal block.
    [[nodiscard]] Index top() const {
      return std::min(divide_up(width, pack_size) * pack_size, height);
    }
  };

  // Consecutive panels: small subtrees, a chain of short panels, or a single tall one.
  struct Task {
    Index begin;
    Index end;
    Index entries;  // without those in slices
    bool is_tall;

    // Its room in a solve's work vector: sums for the rows of later tasks, and then one column.
    Index sums;
    Index column;

    Index level = 0;
  };

  Supernodes(Executor& executor, const CholmodRows& lower, const NodeGraph& graph,
             const Elimination& elimination);

  [[nodiscard]] std::span<const std::int32_t> rows_of(const Panel& panel) const {
    return std::span(rows).subspan(panel.rows, panel.height);
  }

  [[nodiscard]] std::span<const Panel> panels_of(const Task& task) const {
    return std::span(panels).subspan(task.begin, task.end - task.begin);
  }

  // About how many entries these slices have.
  [[nodiscard]] Index entries_of(std::span<const Entry> some_slices) const {
    Index columns = 0;
    for (const Entry& slice : some_slices) columns += panels[tasks[slice.column].begin].width;
    return columns * slice_rows;
  }

  std::vector<std::int32_t> order;  // the unknown of each column
  std::vector<Panel> panels;
  std::vector<std::int32_t> rows;
  Index value_count = 0;
  Buffer<Index> places;  // of each of the matrix's entries among the values, or -1

  // For each panel, those that update it: an entry's `column` is such a panel, and its `source` the
  // first of that one's rows which lies in this one's columns.
  SortedRows updates;

  std::vector<Task> tasks;
  std::vector<Index> task_of;  // each panel

  // Row l holds the tasks that depend on earlier rows' alone, as `column`s.
  SortedRows levels;

  // Row l holds the slices of level l's tall tasks, each with its first row as `source`.
  SortedRows slices;

  // A solve's work vector begins with the unknowns. For each of `rows`, this is the entry that the
  // forward pass adds to. Each task first collects the others' sums, from `source` to `column`.
  Index work_size = 0;
  Buffer<Index> targets;
  SortedRows inflows;

 private:
  std::vector<std::int32_t> find_panels(const NodeGraph& graph, const Elimination& elimination);
  void find_rows(const NodeGraph& graph, const Elimination& elimination,
                 std::span<const std::int32_t> column_of);
  void find_places(Executor& executor, const CholmodRows& lower, const NodeGraph& graph,
                   std::span<const std::int32_t> column_of);
  void find_tasks();
  void schedule(Executor& executor);

  std::vector<std::int32_t> panel_of_;  // each column
};

}  // namespace arcqk
