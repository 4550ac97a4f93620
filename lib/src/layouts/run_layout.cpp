#include "layouts/run_layout.hpp"

#include "kernels/vectors.hpp"
#include "storage/column_index.hpp"
#include "storage/column_runs.hpp"

namespace arcqk {
namespace {

// Smaller tasks would have nearly a slot for each entry.
constexpr Index task_entries = 100'000;

}  // namespace

void RunLayout::find_group_size() {
  const Index rows = matrix_->rows();
  for (group_size_ = largest_run_group; group_size_ > 1; --group_size_) {
    if (rows % group_size_ != 0) continue;
    std::atomic<bool> fits{true};
    context_.executor.for_ranges(rows, matrix_->entry_count(), [&](Index begin, Index end) {
      for (Index row = begin; row < end && fits; ++row) {
        if (row % group_size_ != 0 &&
            !std::ranges::equal(matrix_->columns_of(row - 1), matrix_->columns_of(row)))
          fits = false;
      }
    });
    if (fits) break;
  }
  groups_ = rows / group_size_;
}

// Returns each column's run.
Buffer<std::int32_t> RunLayout::find_runs(Index columns) {
  ColumnRuns runs(columns);
  context_.executor.for_each(groups_, matrix_->entry_count() / group_size_, [&](Index group) {
    runs.cut_around(matrix_->columns_of(group * group_size_));
  });
  starts_ = runs.starts(run_width);
  return run_of_each(context_.executor, starts_);
}

bool RunLayout::analyze(const CholmodRows& matrix, Index columns) {
  const Index entries = matrix.entry_count();
  if (entries < 20'000) return false;
  matrix_ = &matrix;
  Executor& executor = context_.executor;
  find_group_size();
  const Buffer<std::int32_t> run_of = find_runs(columns);
  const auto for_runs = [&](Index group, const auto& visit) {
    const Index first = matrix.offsets[group * group_size_];
    for (Index k = first; k < matrix.offsets[group * group_size_ + 1];) {
      const std::int32_t run = run_of[matrix.columns[k]];
      visit(RunPlace{run, 0, static_cast<std::int32_t>(k - first)});
      k += starts_[run + 1] - starts_[run];
    }
  };
  group_offsets_.resize(groups_ + 1);
  executor.for_each(groups_, entries, [&](Index group) {
    group_offsets_[group] = 0;
    for_runs(group, [&](const RunPlace& /*place*/) { ++group_offsets_[group]; });
  });
  const Index count = counts_to_offsets(executor, group_offsets_);
  if (2 * entries < 5 * count) return false;  // too few entries for each index

  places_.resize(count);
  executor.for_each(groups_, entries, [&](Index group) {
    Index next = group_offsets_[group];
    for_runs(group, [&](const RunPlace& place) { places_[next++] = place; });
  });
  tasks_ = 2 * divide_up(entries, 2 * task_entries);
  find_slots();
  padded_.resize(run_width * run_count());
  fill(context_, 0, padded_);
  return true;
}

void RunLayout::find_slots() {
  Executor& executor = context_.executor;
  std::vector<std::vector<std::int32_t>> met(tasks_);
  task_slots_.resize(tasks_ + 1);
  executor.for_ranges(tasks_, 4 * places_.size(), [&](Index begin, Index end) {
    std::vector<std::int32_t> slot_of(run_count(), -1);
    for (Index task = begin; task < end; ++task) {
      for (Index k = group_offsets_[first_group(task)]; k < group_offsets_[first_group(task + 1)];
           ++k) {
        std::int32_t& slot = slot_of[places_[k].run];
        if (slot < 0) {
          slot = static_cast<std::int32_t>(met[task].size());
          met[task].push_back(places_[k].run);
        }
        places_[k].slot = slot;
      }
      for (const std::int32_t run : met[task]) slot_of[run] = -1;
      task_slots_[task] = length(met[task]);
    }
  });
  Buffer<std::int32_t> runs(counts_to_offsets(executor, task_slots_));
  for (Index task = 0; task < tasks_; ++task)
    std::ranges::copy(met[task], runs.data() + task_slots_[task]);
  slots_ = index_columns(executor, task_slots_, runs.data(), run_count());
  sums_.resize(run_width * runs.size());
}

double RunLayout::pass(const RunsJob& job) {
  const RunsView view{matrix_->values.data(),  matrix_->entry_count(),
                      matrix_->offsets.data(), group_size_,
                      group_offsets_.data(),   places_.data()};
  return context_.executor.sum(tasks_, 2 * matrix_->entry_count(), [&](Index task) {
    RunsJob own = job;
    if (job.sums != nullptr) {
      own.sums += run_width * task_slots_[task];
      std::fill(own.sums, job.sums + run_width * task_slots_[task + 1], 0.0);
    }
    context_.kernels.runs(view, own, first_group(task), first_group(task + 1));
    if (job.w == nullptr) return 0.0;
    const double* w = job.w + group_size_ * first_group(task);
    return context_.kernels.in_double.dot(group_size_ * (first_group(task + 1) - first_group(task)),
                                          w, w);
  });
}

double RunLayout::multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w,
                               bool fuses_products) {
  context_.executor.for_each(run_count(), 3 * length(v), [&](Index run) {
    const Index size = starts_[run + 1] - starts_[run];
    for (Index k = 0; k < run_width; ++k)
      padded_[run_width * run + k] = k < size ? v[starts_[run] + k] : 0;
  });
  return pass({a, padded_.data(), b, u.data(), w.data(), fuses_products ? sums_.data() : nullptr});
}

void RunLayout::multiply_transposed(ConstVector v) {
  pass({0, nullptr, 0, v.data(), nullptr, sums_.data()});
}

double RunLayout::add_held(double a, double b, ConstVector u, Vector w) {
  return sum_blocks(context_, run_count(), 8 + 2 * sums_.size() / run_count(),
                    [&](Index begin, Index end) {
                      double square = 0;
                      for (Index run = begin; run < end; ++run) {
                        std::array<double, run_width> total{};
                        for (const Entry& slot : slots_.row(run)) {
                          for (Index k = 0; k < run_width; ++k)
                            total[k] += sums_[run_width * slot.source + k];
                        }
                        for (Index j = starts_[run]; j < starts_[run + 1]; ++j) {
                          w[j] = a * total[j - starts_[run]] + b * u[j];
                          square += w[j] * w[j];
                        }
                      }
                      return square;
                    });
}

}  // namespace arcqk
