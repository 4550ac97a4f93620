#include "sparse/sparse_cholesky.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// A task has up to this many rows below the diagonal block, and the first also has that block.
constexpr Index task_rows = 192;

// A product of a task's rows and a few columns, which stays in the cache.
constexpr Index tile_columns = 12;
constexpr Index tile_rows = task_rows + Supernodes::widest;
using Tile = std::array<double, tile_rows * tile_columns>;

}  // namespace

void SparseCholesky::analyze(const SymmetricMatrix& matrix, Index bandwidth) {
  if (fingerprint_ == matrix.fingerprint() && elimination_->bandwidth == bandwidth) return;
  analyze(matrix.rows(), bandwidth);
  fingerprint_ = matrix.fingerprint();
}

void SparseCholesky::analyze(const CompressedRows& matrix, Index bandwidth) {
  fingerprint_.reset();
  structure_.reset();
  elimination_.emplace(matrix, bandwidth);
}

bool SparseCholesky::factorize(const CompressedRows& lower, double shift, ConstVector weights) {
  ++context_.monitor.counts.factorizations;
  if (!structure_) structure_.emplace(context_.executor, lower, *elimination_);
  load(lower, shift, weights);
  for (Index level = 0; level < structure_->levels.row_count(); ++level) {
    context_.monitor.check_clock();
    if (!factorize_level(level)) return false;
  }
  return true;
}

void SparseCholesky::load(const CompressedRows& lower, double shift, ConstVector weights) {
  values_.resize(structure_->value_count);
  work_.resize(lower.rows());
  below_.resize(lower.rows() + pack_size);
  fill(context_, 0, values_);
  const ConstVector given = lower.values;
  context_.executor.for_each(length(given), 4 * length(given), [&](Index k) {
    if (structure_->places[k] >= 0) values_[structure_->places[k]] = given[k];
  });
  for (const Panel& panel : structure_->panels) {
    for (Index j = 0; j < panel.width; ++j) {
      const double weight = weights.empty() ? 1.0 : weights[elimination_->order[panel.first + j]];
      values_[panel.values + j * (panel.height + 1)] += shift * weight;
    }
  }
}

// A panel's lower tasks need its diagonal block, so they are finished in a second round.
bool SparseCholesky::factorize_level(Index level) {
  tasks_.clear();
  Index work = 0;
  for (const Entry& entry : structure_->levels.row(level)) {
    const Panel& panel = structure_->panels[entry.column];
    for (Index begin = 0, end = panel.width; begin < panel.height; begin = end) {
      end = std::min(end + task_rows, panel.height);
      tasks_.push_back({entry.column, begin, end});
    }
    work += panel.height * panel.width * (4 + panel.width / 4);
  }
  std::atomic<bool> is_definite{true};
  for (const bool is_first_round : {true, false}) {
    std::atomic<Index> next{0};  // tasks differ too much in size to be shared out in advance
    context_.executor.for_ranges(length(tasks_), work, [&](Index /*begin*/, Index /*end*/) {
      for (Index t = next++; t < length(tasks_) && is_definite; t = next++) {
        if (is_first_round) update(tasks_[t]);
        if (is_first_round == (tasks_[t].begin == 0) && !eliminate(tasks_[t])) is_definite = false;
      }
    });
    if (length(tasks_) == length(structure_->levels.row(level))) break;
  }
  return is_definite;
}

// Subtracts what the earlier panels contribute.
void SparseCholesky::update(const Task& task) {
  const Panel& panel = structure_->panels[task.panel];
  const std::int32_t* rows = structure_->rows_of(panel).data();
  alignas(64) Tile tile;                       // NOLINT(*-member-init)
  std::array<std::int32_t, tile_rows> places;  // NOLINT(*-member-init)
  for (const auto [earlier, start] : structure_->updates.row(task.panel)) {
    const Panel& source = structure_->panels[earlier];
    const auto all = structure_->rows_of(source);
    const auto first_from = [&](Index from, Index row) {
      return std::lower_bound(all.begin() + from, all.end(), row) - all.begin();
    };
    const Index columns = first_from(start, panel.first + panel.width) - start;
    const Index begin = task.begin == 0 ? start : first_from(start, rows[task.begin]);
    const Index count =
        (task.end == panel.height ? source.height : first_from(begin, rows[task.end])) - begin;
    if (count == 0) continue;
    for (Index i = 0, place = task.begin; i < count;
         places[i++] = static_cast<std::int32_t>(place)) {
      while (rows[place] != all[begin + i]) ++place;
    }
    const bool is_contiguous = places[count - 1] - places[0] == count - 1;
    const double* from = &values_[source.values];
    for (Index j = 0; j < columns; j += tile_columns) {
      const Index top = task.begin == 0 ? j : 0;  // the upper triangle is not needed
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

// The dense factorisation of a task's rows. Returns false at a pivot that is not positive.
bool SparseCholesky::eliminate(const Task& task) {
  constexpr Index block = 6;
  const Panel& panel = structure_->panels[task.panel];
  double* values = &values_[panel.values];
  alignas(64) Tile tile;  // NOLINT(*-member-init)
  for (Index first = 0; first < panel.width; first += block) {
    const Index top = std::max(task.begin, first);
    const Index width = std::min(block, panel.width - first);
    context_.kernels.panel_product({task.end - top, width, first, values + top, panel.height,
                                    values + first, panel.height, tile.data(), tile_rows});
    for (Index j = first; j < first + width; ++j) {
      double* __restrict column = values + j * panel.height;
      const double* product = &tile[(j - first) * tile_rows];
      const Index begin = std::max(task.begin, j);
      for (Index i = begin; i < task.end; ++i) column[i] -= product[i - top];
      for (Index k = first; k < j; ++k) {
        const double* __restrict other = values + k * panel.height;
        const double factor = other[j];
        for (Index i = begin; i < task.end; ++i) column[i] -= other[i] * factor;
      }
      if (task.begin == 0) {
        if (!(column[j] > 0) || std::isinf(column[j])) return false;
        column[j] = 1 / std::sqrt(column[j]);
      }
      const double inverse = column[j];
      for (Index i = std::max(task.begin, j + 1); i < task.end; ++i) column[i] *= inverse;
    }
  }
  return true;
}

double SparseCholesky::solve(ConstVector r, Vector z) {
  const std::vector<Index>& order = elimination_->order;
  double* y = work_.data();
  double* below = below_.data();
  for (Index i = 0; i < length(order); ++i) y[i] = r[order[i]];

  double rz = 0;  // r' (L L')^-1 r = |L^-1 r|^2
  for (const Panel& panel : structure_->panels) {
    const auto& [first, width, height, rows, values] = panel;
    const double* l = &values_[values];
    double* own = y + first;
    for (Index j = 0; j < width; ++j) {
      const double value = own[j] *= l[j * height + j];
      rz += value * value;
      for (Index i = j + 1; i < width; ++i) own[i] -= l[j * height + i] * value;
    }
    context_.kernels.panel_product({height - width, 1, width, l + width, height, own, 1, below, 0});
    for (Index i = width; i < height; ++i) y[structure_->rows[rows + i]] -= below[i - width];
  }
  for (Index p = length(structure_->panels) - 1; p >= 0; --p) {
    const auto& [first, width, height, rows, values] = structure_->panels[p];
    for (Index i = width; i < height; ++i) below[i] = y[structure_->rows[rows + i]];
    for (Index j = width - 1; j >= 0; --j) {
      const double* column = &values_[values + j * height];
      // The entries just written are taken singly, since a wide load would wait for them.
      const Index near = height - j < 24 ? height : std::min(j + 5, height);
      double rest = y[first + j];
      if (near < height)
        rest -= context_.kernels.in_double.dot(height - near, column + near, below + near);
      for (Index i = near - 1; i > j; --i) rest -= column[i] * below[i];
      z[order[first + j]] = y[first + j] = below[j] = rest * column[j];
    }
  }
  return rz;
}

}  // namespace arcqk
