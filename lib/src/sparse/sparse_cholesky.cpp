#include "sparse/sparse_cholesky.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// A product of a slice's rows and a few columns, which stays in the cache.
constexpr Index tile_columns = 12;
constexpr Index tile_rows = Supernodes::slice_rows + Supernodes::widest;
using Tile = std::array<double, tile_rows * tile_columns>;

}  // namespace

void SparseCholesky::analyze(const SymmetricMatrix& matrix, Index bandwidth) {
  if (fingerprint_ == matrix.fingerprint() && elimination_->bandwidth == bandwidth) return;
  analyze(matrix.rows(), bandwidth);
  fingerprint_ = matrix.fingerprint();
}

void SparseCholesky::analyze(const CholmodRows& matrix, Index bandwidth) {
  fingerprint_.reset();
  structure_.reset();
  elimination_.emplace(context_.executor, matrix, bandwidth);
}

bool SparseCholesky::factorize(const CholmodRows& lower, double shift, ConstVector weights) {
  ++context_.monitor.counts.factorizations;
  if (!structure_) structure_.emplace(context_.executor, lower, *elimination_);
  load(lower, shift, weights);
  for (Index level = 0; level < structure_->levels.row_count(); ++level) {
    context_.monitor.check_clock();
    if (!factorize_level(level)) return false;
  }
  return true;
}

void SparseCholesky::load(const CholmodRows& lower, double shift, ConstVector weights) {
  values_.resize(structure_->value_count);
  work_.resize(structure_->work_size);
  fill(context_, 0, values_);
  const ConstVector given = lower.values;
  context_.executor.for_each(length(given), 4 * length(given), [&](Index k) {
    if (structure_->places[k] >= 0) values_[structure_->places[k]] = given[k];
  });
  context_.executor.for_each(length(structure_->panels), 16 * lower.rows(), [&](Index p) {
    const Panel& panel = structure_->panels[p];
    for (Index j = 0; j < panel.width; ++j) {
      const double weight = weights.empty() ? 1.0 : weights[structure_->order[panel.first + j]];
      values_[panel.values + j * (panel.height + 1)] += shift * weight;
    }
  });
}

template <class Visit>
void SparseCholesky::for_slices(Index panel, const Visit& visit) const {
  const Index height = structure_->panels[panel].height;
  for (Index begin = 0, end = structure_->panels[panel].width; begin < height; begin = end) {
    end = std::min(end + Supernodes::slice_rows, height);
    visit(Slice{panel, begin, end});
  }
}

// A panel's lower slices need its diagonal block, so they are finished in a second round.
bool SparseCholesky::factorize_level(Index level) {
  constexpr Index work_per_entry = 16;
  jobs_.clear();
  Index work = 0;
  for (const Entry& entry : structure_->levels.row(level)) {
    const Task& task = structure_->tasks[entry.column];
    work += work_per_entry * task.entries;
    if (task.end - task.begin > 1) {
      jobs_.push_back({&task, {}});
    } else {
      for_slices(task.begin, [&](const Slice& slice) { jobs_.push_back({nullptr, slice}); });
    }
  }
  std::atomic<bool> is_definite{true};
  const auto finish = [&](const Slice& slice) {
    if (is_definite && !eliminate(slice)) is_definite = false;
  };
  context_.executor.for_each_uneven(length(jobs_), work, [&](Index k) {
    const auto& [task, own] = jobs_[k];
    if (task == nullptr) {
      update(own);
      if (own.begin == 0) finish(own);
      return;
    }
    for (Index p = task->begin; p < task->end && is_definite; ++p)
      for_slices(p, [&](const Slice& slice) { update(slice), finish(slice); });
  });
  std::erase_if(jobs_, [](const Job& job) { return job.slice.begin == 0; });
  context_.executor.for_each_uneven(length(jobs_), work, [&](Index k) { finish(jobs_[k].slice); });
  return is_definite;
}

// Subtracts what the earlier panels contribute.
void SparseCholesky::update(const Slice& slice) {
  const Panel& panel = structure_->panels[slice.panel];
  const std::int32_t* rows = structure_->rows_of(panel).data();
  alignas(64) Tile tile;                       // NOLINT(*-member-init)
  std::array<std::int32_t, tile_rows> places;  // NOLINT(*-member-init)
  for (const auto [earlier, start] : structure_->updates.row(slice.panel)) {
    const Panel& source = structure_->panels[earlier];
    const auto all = structure_->rows_of(source);
    const auto first_from = [&](Index from, Index row) {
      return std::lower_bound(all.begin() + from, all.end(), row) - all.begin();
    };
    const Index columns = first_from(start, panel.first + panel.width) - start;
    const Index begin = slice.begin == 0 ? start : first_from(start, rows[slice.begin]);
    const Index count =
        (slice.end == panel.height ? source.height : first_from(begin, rows[slice.end])) - begin;
    if (count == 0) continue;
    for (Index i = 0, place = slice.begin; i < count;
         places[i++] = static_cast<std::int32_t>(place)) {
      while (rows[place] != all[begin + i]) ++place;
    }
    const bool is_contiguous = places[count - 1] - places[0] == count - 1;
    const double* from = &values_[source.values];
    for (Index j = 0; j < columns; j += tile_columns) {
      const Index top = slice.begin == 0 ? j : 0;  // the upper triangle is not needed
      const Index width = std::min(tile_columns, columns - j);
      context_.kernels.panel_product({count - top, width, source.width, from + begin + top,
                                      source.height, from + start + j, source.height, tile.data(),
                                      tile_rows});
      for (Index c = 0; c < width; ++c) {
        double* __restrict to =
            &values_[panel.values + (all[start + j + c] - panel.first) * panel.height];
        const double* __restrict product = &tile[c * tile_rows];
        if (is_contiguous) {
          to += places[top];
          for (Index i = 0; i < count - top; ++i) to[i] -= product[i];
        } else {
          for (Index i = top; i < count; ++i) to[places[i]] -= product[i - top];
        }
      }
    }
  }
}

// The dense factorisation of a slice's rows. Returns false at a pivot that is not positive.
bool SparseCholesky::eliminate(const Slice& slice) {
  constexpr Index block = 6;
  const Panel& panel = structure_->panels[slice.panel];
  double* values = &values_[panel.values];
  alignas(64) Tile tile;  // NOLINT(*-member-init)
  for (Index first = 0; first < panel.width; first += block) {
    const Index top = std::max(slice.begin, first);
    const Index width = std::min(block, panel.width - first);
    context_.kernels.panel_product({slice.end - top, width, first, values + top, panel.height,
                                    values + first, panel.height, tile.data(), tile_rows});
    for (Index j = first; j < first + width; ++j) {
      double* __restrict column = values + j * panel.height;
      const double* product = &tile[(j - first) * tile_rows];
      const Index begin = std::max(slice.begin, j);
      for (Index i = begin; i < slice.end; ++i) column[i] -= product[i - top];
      for (Index k = first; k < j; ++k) {
        const double* __restrict other = values + k * panel.height;
        const double factor = other[j];
        for (Index i = begin; i < slice.end; ++i) column[i] -= other[i] * factor;
      }
      if (slice.begin == 0) {
        if (!(column[j] > 0) || std::isinf(column[j])) return false;
        column[j] = 1 / std::sqrt(column[j]);
      }
      const double inverse = column[j];
      for (Index i = std::max(slice.begin, j + 1); i < slice.end; ++i) column[i] *= inverse;
    }
  }
  return true;
}

template <class Visit>
void SparseCholesky::for_tasks(Index level, const Visit& visit) {
  const auto tasks = structure_->levels.row(level);
  Index work = 0;
  for (const Entry& entry : tasks) work += 2 * structure_->tasks[entry.column].entries;
  context_.executor.for_each_uneven(length(tasks), work, [&](Index k) { visit(tasks[k].column); });
}

// r' (L L')^-1 r = |L^-1 r|^2
double SparseCholesky::solve(ConstVector r, Vector z) {
  const Index depth = structure_->levels.row_count();
  for (Index level = 0; level < depth; ++level)
    for_tasks(level, [&](Index task) { solve_forward(task, r); });
  const ConstVector half = ConstVector(work_).first(r.size());
  const double rz = dot(context_, half, half);
  for (Index level = depth - 1; level >= 0; --level)
    for_tasks(level, [&](Index task) { solve_backward(task, z); });
  return rz;
}

void SparseCholesky::solve_forward(Index t, ConstVector r) {
  const Task& task = structure_->tasks[t];
  const auto panels = std::span(structure_->panels).subspan(task.begin, task.end - task.begin);
  double* y = work_.data();
  double* below = y + task.column;
  for (Index i = panels.front().first; i < panels.back().first + panels.back().width; ++i)
    y[i] = r[structure_->order[i]];
  for (const auto [row, sum] : structure_->inflows.row(t)) y[row] += y[sum];
  std::fill(y + task.sums, below, 0.0);
  for (const auto& [first, width, height, rows, values, parent] : panels) {
    const double* l = &values_[values];
    double* own = y + first;
    for (Index j = 0; j < width; ++j) {
      const double value = own[j] *= l[j * height + j];
      for (Index i = j + 1; i < width; ++i) own[i] -= l[j * height + i] * value;
    }
    context_.kernels.panel_product({height - width, 1, width, l + width, height, own, 1, below, 0});
    for (Index i = width; i < height; ++i) y[structure_->targets[rows + i]] -= below[i - width];
  }
}

void SparseCholesky::solve_backward(Index t, Vector z) {
  const Task& task = structure_->tasks[t];
  double* y = work_.data();
  double* below = y + task.column;
  for (Index p = task.end - 1; p >= task.begin; --p) {
    const auto& [first, width, height, rows, values, parent] = structure_->panels[p];
    for (Index i = width; i < height; ++i) below[i] = y[structure_->rows[rows + i]];
    for (Index j = width - 1; j >= 0; --j) {
      const double* column = &values_[values + j * height];
      // The entries just written are taken singly, since a wide load would wait for them.
      const Index near = height - j < 24 ? height : std::min(j + 5, height);
      double rest = y[first + j];
      if (near < height)
        rest -= context_.kernels.in_double.dot(height - near, column + near, below + near);
      for (Index i = near - 1; i > j; --i) rest -= column[i] * below[i];
      z[structure_->order[first + j]] = y[first + j] = below[j] = rest * column[j];
    }
  }
}

}  // namespace arcqk
