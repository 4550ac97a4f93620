#include "factors/sparse_cholesky.hpp"

#include "factors/substitution.hpp"
#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// A product of a slice's rows and a few columns, which stays in the cache.
constexpr Index tile_columns = 12;
constexpr Index tile_rows = Supernodes::slice_rows + Supernodes::widest;
using Tile = std::array<double, tile_rows * tile_columns>;

// Near the root of the tree, a level has fewer slices than a server has cores. Their updates are
// then cut into strips of this many columns.
constexpr Index few_slices = 256;
constexpr Index strip_columns = 2 * tile_columns;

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

// A tall panel takes three rounds: its updates, then its diagonal block, and then its slices.
bool SparseCholesky::factorize_level(Index level) {
  constexpr Index work_per_entry = 16;
  const auto tasks = structure_->levels.row(level);
  const auto slices = structure_->slices.row(level);
  const Index strip = length(slices) < few_slices ? strip_columns : Supernodes::widest;
  const auto slice_of = [&](const Entry& entry) {
    const Index p = structure_->tasks[entry.column].begin;
    const Panel& panel = structure_->panels[p];
    const Index end = entry.source == 0 ? panel.width : entry.source + Supernodes::slice_rows;
    return Slice{p, entry.source, std::min(end, panel.height)};
  };
  const auto add_strips = [&](const Entry& entry) {
    const Slice slice = slice_of(entry);
    for (Index j = 0; j < structure_->panels[slice.panel].width; j += strip)
      strips_.emplace_back(slice, j);
  };
  strips_.clear();
  Index work = 0;
  for (const Entry& entry : tasks) {
    work += work_per_entry * structure_->tasks[entry.column].entries;
    if (structure_->tasks[entry.column].is_tall) add_strips(entry);
  }
  std::ranges::for_each(slices, add_strips);
  const Index slice_work = work_per_entry * structure_->entries_of(slices);

  Executor& executor = context_.executor;
  executor.for_each_uneven(length(strips_), strips_.empty() ? 0 : work + slice_work,
                           [&](Index k) { update(strips_[k].first, strips_[k].second, strip); });
  std::atomic<bool> is_definite{true};
  executor.for_each_uneven(length(tasks), work, [&](Index k) {
    const Task& task = structure_->tasks[tasks[k].column];
    if (is_definite && !(task.is_tall ? eliminate(slice_of(tasks[k])) : factorize_short(task)))
      is_definite = false;
  });
  if (!is_definite) return false;
  executor.for_each_uneven(length(slices), slice_work,
                           [&](Index k) { eliminate(slice_of(slices[k])); });
  return true;
}

bool SparseCholesky::factorize_short(const Task& task) {
  for (Index p = task.begin; p < task.end; ++p) {
    const Panel& panel = structure_->panels[p];
    for (Slice slice{p, 0, panel.width}; slice.begin < panel.height; slice.begin = slice.end) {
      slice.end = std::min(slice.end + Supernodes::slice_rows, panel.height);
      update(slice, 0, panel.width);
      if (!eliminate(slice)) return false;
    }
  }
  return true;
}

// Subtracts what the earlier panels contribute to a strip of the slice's columns.
void SparseCholesky::update(const Slice& slice, Index first, Index strip) {
  const Panel& panel = structure_->panels[slice.panel];
  const std::int32_t* rows = structure_->rows_of(panel).data();
  alignas(64) Tile tile;                       // NOLINT(*-member-init)
  std::array<std::int32_t, tile_rows> places;  // NOLINT(*-member-init)
  for (const auto [earlier, meeting] : structure_->updates.row(slice.panel)) {
    const Panel& source = structure_->panels[earlier];
    const auto all = structure_->rows_of(source);
    const auto first_from = [&](Index from, Index row) {
      return std::lower_bound(all.begin() + from, all.end(), row) - all.begin();
    };
    const Index start = first == 0 ? meeting : first_from(meeting, panel.first + first);
    const Index columns =
        first_from(start, panel.first + std::min(first + strip, panel.width)) - start;
    if (columns == 0) continue;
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

double SparseCholesky::solve(ConstVector r, Vector z) {
  return substitute(context_, *structure_, values_, work_, r, z);
}

}  // namespace arcqk
