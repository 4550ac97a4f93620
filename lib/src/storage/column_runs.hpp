// Cuts a pattern's columns into runs, such that each row has all of a run or none of it.
#pragma once

#include <vector>

#include "parallel/executor.hpp"

namespace arcqk {

class ColumnRuns {
 public:
  explicit ColumnRuns(Index columns) : is_cut_(columns + 1) {}

  // These two may be called from any threads.
  void cut_before(Index column) {
    if (!is_cut_[column].load(std::memory_order_relaxed))
      is_cut_[column].store(true, std::memory_order_relaxed);
  }
  void cut_around(std::span<const std::int32_t> row) {
    std::int32_t next = 0;
    for (const std::int32_t column : row) {
      if (column != next) cut_before(next), cut_before(column);
      next = column + 1;
    }
    cut_before(next);
  }

  // Each run's first column, and then their count.
  [[nodiscard]] std::vector<std::int32_t> starts(Index widest) const {
    std::vector<std::int32_t> found{0};
    for (std::int32_t j = 1; j < length(is_cut_); ++j) {
      if (is_cut_[j].load(std::memory_order_relaxed) || j - found.back() == widest ||
          j + 1 == length(is_cut_))
        found.push_back(j);
    }
    return found;
  }

 private:
  std::vector<std::atomic<bool>> is_cut_;
};

inline Buffer<std::int32_t> run_of_each(Executor& executor, std::span<const std::int32_t> starts) {
  Buffer<std::int32_t> run_of(starts.back());
  executor.for_each(length(starts) - 1, 2 * run_of.size(), [&](Index run) {
    std::fill(&run_of[starts[run]], run_of.data() + starts[run + 1], run);
  });
  return run_of;
}

}  // namespace arcqk
