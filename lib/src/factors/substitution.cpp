#include "factors/substitution.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

using Panel = Supernodes::Panel;
using Task = Supernodes::Task;

// Each member does one job of a level. A tall panel's task has its top alone.
struct Substitution {
  const Kernels& kernels;
  const Supernodes& structure;
  const double* values;
  double* y;

  void forward(const Task& task, Index t, ConstVector r) const {
    const auto panels = structure.panels_of(task);
    for (Index i = panels.front().first; i < panels.back().first + panels.back().width; ++i)
      y[i] = r[structure.order[i]];
    for (const auto [row, sum] : structure.inflows.row(t)) y[row] += y[sum];
    std::fill(y + task.sums, y + task.column, 0.0);
    double* column = y + task.column;
    for (const Panel& panel : panels) {
      const Index height = task.is_tall ? panel.top() : panel.height;
      for (Index i = 0; i < height; ++i) column[i] = i < panel.width ? y[panel.first + i] : 0;
      std::fill_n(column + height, pack_size, 0.0);
      kernels.forward_panel(part_of(panel, 0, height), y + panel.first, column);
      for (Index i = panel.width; i < height; ++i)
        y[structure.targets[panel.rows + i]] += column[i];
    }
  }

  // A tall panel's sums stand in the order of its rows.
  void forward_slice(const Task& task, Index begin) const {
    const Panel& panel = structure.panels[task.begin];
    kernels.forward_panel(part_of(panel, begin, Supernodes::slice_rows), y + panel.first,
                          y + task.sums + begin - panel.width);
  }

  // Each slice's part of L'z waits in the task's column.
  void backward_slice(const Task& task, Index begin) const {
    const Panel& panel = structure.panels[task.begin];
    const auto slice = part_of(panel, begin, Supernodes::slice_rows);
    std::array<double, Supernodes::slice_rows> below{};
    for (Index i = begin; i < slice.end; ++i) below[i - begin] = y[structure.rows[panel.rows + i]];
    double* part = y + task.column + (begin - panel.top()) / Supernodes::slice_rows * panel.width;
    std::fill_n(part, panel.width, 0.0);
    kernels.backward_panel(slice, part, below.data());
  }

  void backward(const Task& task, Vector z) const {
    double* column = y + task.column;
    for (Index p = task.end - 1; p >= task.begin; --p) {
      const Panel& panel = structure.panels[p];
      const Index height = task.is_tall ? panel.top() : panel.height;
      double* own = y + panel.first;
      for (Index k = 0; k < divide_up(panel.height - height, Supernodes::slice_rows); ++k) {
        for (Index j = 0; j < panel.width; ++j) own[j] += column[k * panel.width + j];
      }
      for (Index i = panel.width; i < height; ++i) column[i] = y[structure.rows[panel.rows + i]];
      std::fill_n(column + height, pack_size, 0.0);
      kernels.backward_panel(part_of(panel, 0, height), own, column);
      for (Index j = 0; j < panel.width; ++j) z[structure.order[panel.first + j]] = own[j];
    }
  }

  [[nodiscard]] PanelRows<const double> part_of(const Panel& panel, Index begin, Index most) const {
    return {values + panel.values, panel.width, begin, std::min(begin + most, panel.height)};
  }
};

}  // namespace

// r' (L L')^-1 r = |L^-1 r|^2
double substitute(Context& context, const Supernodes& structure, ConstVector values, Vector work,
                  ConstVector r, Vector z) {
  const Substitution pass{context.kernels, structure, values.data(), work.data()};
  const auto for_tasks = [&](Index level, const auto& visit) {
    const auto jobs = structure.levels.row(level);
    Index entries = 0;
    for (const Entry& job : jobs) entries += structure.tasks[job.column].entries;
    context.executor.for_each_uneven(length(jobs), 2 * entries, [&](Index k) {
      visit(structure.tasks[jobs[k].column], jobs[k].column);
    });
  };
  const auto for_slices = [&](Index level, const auto& visit) {
    const auto jobs = structure.slices.row(level);
    context.executor.for_each(length(jobs), 2 * structure.entries_of(jobs), [&](Index k) {
      visit(structure.tasks[jobs[k].column], jobs[k].source);
    });
  };
  const Index depth = structure.levels.row_count();
  for (Index level = 0; level < depth; ++level) {
    for_tasks(level, [&](const Task& task, Index t) { pass.forward(task, t, r); });
    for_slices(level, [&](const Task& task, Index begin) { pass.forward_slice(task, begin); });
  }
  const ConstVector half = work.first(r.size());
  const double rz = dot(context, half, half);
  for (Index level = depth - 1; level >= 0; --level) {
    for_slices(level, [&](const Task& task, Index begin) { pass.backward_slice(task, begin); });
    for_tasks(level, [&](const Task& task, Index /*t*/) { pass.backward(task, z); });
  }
  return rz;
}

}  // namespace arcqk
