#include "factors/sparse_cholesky.hpp"

#include "factors/ordering.hpp"
#include "factors/substitution.hpp"
#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// The shares of minimum degree's flops and entries that dissection is hoped to leave. On large
// meshes it leaves a quarter to a third of the flops in space, and over half in the plane.
constexpr double dissected_flops = 0.4;
constexpr double dissected_entries = 0.65;

// Near the root of the tree, a level has fewer slices than a server has cores. Their updates are
// then cut into strips of this many columns, and later panels take those of theirs that are ready.
constexpr Index few_slices = 256;
constexpr Index strip_columns = 48;
constexpr Index enough_strips = 512;

}  // namespace

void SparseCholesky::analyze(const SymmetricMatrix& matrix, Index bandwidth) {
  if (fingerprint_ == matrix.fingerprint() && graph_->bandwidth == bandwidth) return;
  analyze(matrix.rows(), bandwidth);
  fingerprint_ = matrix.fingerprint();
}

void SparseCholesky::analyze(const CholmodRows& matrix, Index bandwidth) {
  fingerprint_.reset();
  structure_.reset();
  elimination_.reset();
  graph_.emplace(context_.executor, matrix, bandwidth);
  elimination_.emplace(*graph_, quick_order(*graph_));
  quick_ = forecast();
  is_settled_ = false;
}

SparseCholesky::Forecast SparseCholesky::first_forecast(double factorizations) const {
  const Forecast hope{dissected_flops * quick_.flops, dissected_entries * quick_.entries,
                      dissection_work(*graph_)};
  const double saving = factorizations * (quick_.flops - hope.flops) / cost::dense_speed;
  return hope.dissection < saving ? hope : quick_;
}

void SparseCholesky::settle(double factorizations) {
  if (!is_settled_ && first_forecast(factorizations).dissection) {
    Elimination dissected(*graph_, dissected_order(*graph_));
    if (dissected.flops < quick_.flops) elimination_ = std::move(dissected);
  }
  is_settled_ = true;
}

bool SparseCholesky::factorize(const CholmodRows& lower, double shift, ConstVector weights) {
  ++context_.monitor.counts.factorizations;
  settle();
  if (!structure_) structure_.emplace(context_.executor, lower, *graph_, *elimination_);
  load(lower, shift, weights);
  updates_done_.assign(structure_->tasks.size(), 0);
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
      values_[panel.values + place_in_panel(j, j, panel.width)] += shift * weight;
    }
  });
}

// Each panel takes its updates in one order, however they are grouped, so the bits stay the same.
void SparseCholesky::add_strips(Index task, Index level, Index width) {
  const Index p = structure_->tasks[task].begin;
  const Panel& panel = structure_->panels[p];
  const auto left = structure_->updates.row(p).subspan(updates_done_[task]);
  const std::span ready(left.begin(), std::ranges::find_if(left, [&](const Entry& update) {
                          return structure_->tasks[structure_->task_of[update.column]].level >=
                                 level;
                        }));
  updates_done_[task] += length(ready);
  for (Slice slice{p, 0, panel.top()}; slice.begin < panel.height && !ready.empty();
       slice = {p, slice.end, std::min(slice.end + Supernodes::slice_rows, panel.height)}) {
    for (Index j = 0; j < panel.width; j += width) strips_.push_back({slice, j, width, ready});
  }
}

// A tall panel takes three rounds: its updates, then its diagonal block, and then its slices.
bool SparseCholesky::factorize_level(Index level) {
  constexpr Index work_per_entry = 16;
  const auto tasks = structure_->levels.row(level);
  const auto slices = structure_->slices.row(level);
  const Index strip = length(slices) < few_slices ? strip_columns : widest_panel;
  const auto slice_of = [&](const Entry& entry) {
    const Index p = structure_->tasks[entry.column].begin;
    const Panel& panel = structure_->panels[p];
    const Index end = entry.source == 0 ? panel.top() : entry.source + Supernodes::slice_rows;
    return Slice{p, entry.source, std::min(end, panel.height)};
  };
  strips_.clear();
  ahead_.clear();
  Index work = 0;
  for (const Entry& entry : tasks) {
    work += work_per_entry * structure_->tasks[entry.column].entries;
    if (structure_->tasks[entry.column].is_tall) ahead_.push_back(entry.column);
  }
  const Index own = length(ahead_);
  for (Index k = 0; k < own || (k < length(ahead_) && length(strips_) < enough_strips); ++k) {
    add_strips(ahead_[k], level, strip);
    const Index parent = structure_->panels[structure_->tasks[ahead_[k]].begin].parent;
    if (parent >= 0 && structure_->tasks[structure_->task_of[parent]].is_tall)
      ahead_.push_back(structure_->task_of[parent]);
  }
  const Index slice_work = work_per_entry * structure_->entries_of(slices);

  Executor& executor = context_.executor;
  executor.for_each_uneven(length(strips_),
                           work_per_entry * length(strips_) * strip * Supernodes::slice_rows,
                           [&](Index k) { update(strips_[k]); });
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
    for (Slice slice{p, 0, panel.top()}; slice.begin < panel.height; slice.begin = slice.end) {
      slice.end = std::min(slice.end + Supernodes::slice_rows, panel.height);
      update({slice, 0, panel.width, structure_->updates.row(p)});
      if (!eliminate(slice)) return false;
    }
  }
  return true;
}

// Subtracts what the earlier panels contribute to a strip of the slice's columns.
void SparseCholesky::update(const Strip& strip) {
  const Slice& slice = strip.slice;
  const Index first = strip.first;
  const Panel& panel = structure_->panels[slice.panel];
  const std::int32_t* rows = structure_->rows_of(panel).data();
  std::array<std::int32_t, widest_panel + Supernodes::slice_rows> places;  // NOLINT(*-member-init)
  std::array<std::int32_t, widest_panel> column_places;                    // NOLINT(*-member-init)
  for (const auto [earlier, meeting] : strip.updates) {
    const Panel& source = structure_->panels[earlier];
    const auto all = structure_->rows_of(source);
    const auto first_from = [&](Index from, Index row) {
      return std::lower_bound(all.begin() + from, all.end(), row) - all.begin();
    };
    const Index start = first == 0 ? meeting : first_from(meeting, panel.first + first);
    const Index columns =
        first_from(start, panel.first + std::min(first + strip.width, panel.width)) - start;
    if (columns == 0) continue;
    const Index begin = slice.begin == 0 ? start : first_from(start, rows[slice.begin]);
    const Index count =
        (slice.end == panel.height ? source.height : first_from(begin, rows[slice.end])) - begin;
    if (count == 0) continue;
    for (Index i = 0, row = slice.begin; i < count; ++i) {
      while (rows[row] != all[begin + i]) ++row;
      places[i] = static_cast<std::int32_t>(place_in_panel(row, 0, panel.width));
    }
    for (Index j = 0; j < columns; ++j)
      column_places[j] = static_cast<std::int32_t>((all[start + j] - panel.first) * pack_size);
    context_.kernels.update_panel({&values_[source.values],
                                   source.width,
                                   {begin, begin + count, places.data()},
                                   {start, start + columns, column_places.data()},
                                   &values_[panel.values]});
  }
}

bool SparseCholesky::eliminate(const Slice& slice) {
  const Panel& panel = structure_->panels[slice.panel];
  return context_.kernels.eliminate_panel(
      {&values_[panel.values], panel.width, slice.begin, slice.end});
}

double SparseCholesky::solve(ConstVector r, Vector z) {
  return substitute(context_, *structure_, values_, work_, r, z);
}

}  // namespace arcqk
