#include "factors/substitution.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

using Panel = Supernodes::Panel;
using Task = Supernodes::Task;

// A diagonal block is solved entry by entry in triangles this wide, and the kernels do the rest.
constexpr Index triangle_width = 8;

// Each member does one job of a level. A tall panel's task has its diagonal block alone.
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
      const Index height = task.is_tall ? panel.width : panel.height;
      std::copy_n(y + panel.first, panel.width, column);
      std::fill_n(column + panel.width, height - panel.width + pack_size, 0.0);
      for (Index first = 0; first < panel.width; first += triangle_width) {
        const Index end = std::min(first + triangle_width, panel.width);
        const double* l = values + panel.values + first * panel.height;
        for (Index j = first; j < end; ++j) {
          const double* own = l + (j - first) * panel.height;
          const double value = y[panel.first + j] = column[j] *= own[j];
          for (Index i = j + 1; i < end; ++i) column[i] -= own[i] * value;
        }
        kernels.subtract_columns({height - end, end - first, l + end, panel.height}, column + first,
                                 column + end);
      }
      for (Index i = panel.width; i < height; ++i)
        y[structure.targets[panel.rows + i]] += column[i];
    }
  }

  // A tall panel's sums stand in the order of its rows.
  void forward_slice(const Task& task, Index begin) const {
    const Panel& panel = structure.panels[task.begin];
    kernels.subtract_columns(slice_of(panel, begin), y + panel.first,
                             y + task.sums + begin - panel.width);
  }

  // Each slice's part of L'z waits in the task's column.
  void backward_slice(const Task& task, Index begin) const {
    const Panel& panel = structure.panels[task.begin];
    const PanelColumns slice = slice_of(panel, begin);
    std::array<double, Supernodes::slice_rows> below{};
    for (Index i = 0; i < slice.rows; ++i) below[i] = y[structure.rows[panel.rows + begin + i]];
    double* part = y + task.column + (begin - panel.width) / Supernodes::slice_rows * panel.width;
    std::fill_n(part, panel.width, 0.0);
    kernels.subtract_inner_products(slice, below.data(), part);
  }

  void backward(const Task& task, Vector z) const {
    double* column = y + task.column;
    for (Index p = task.end - 1; p >= task.begin; --p) {
      const Panel& panel = structure.panels[p];
      const Index height = task.is_tall ? panel.width : panel.height;
      double* own = y + panel.first;
      for (Index k = 0; k < divide_up(panel.height - height, Supernodes::slice_rows); ++k) {
        for (Index j = 0; j < panel.width; ++j) own[j] += column[k * panel.width + j];
      }
      for (Index i = panel.width; i < height; ++i) column[i] = y[structure.rows[panel.rows + i]];
      std::fill_n(column + height, pack_size, 0.0);
      for (Index end = panel.width; end > 0; end -= triangle_width) {
        const Index first = std::max<Index>(end - triangle_width, 0);
        const double* l = values + panel.values + first * panel.height;
        kernels.subtract_inner_products({height - end, end - first, l + end, panel.height},
                                        column + end, own + first);
        for (Index j = end - 1; j >= first; --j) {
          const double* entries = l + (j - first) * panel.height;
          double rest = own[j];
          for (Index i = end - 1; i > j; --i) rest -= entries[i] * column[i];
          z[structure.order[panel.first + j]] = own[j] = column[j] = rest * entries[j];
        }
      }
    }
  }

  [[nodiscard]] PanelColumns slice_of(const Panel& panel, Index begin) const {
    return {std::min(Supernodes::slice_rows, panel.height - begin), panel.width,
            values + panel.values + begin, panel.height};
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
