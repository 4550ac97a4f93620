// A process's results: all its scalars, and a window of its newest vectors.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/context.hpp"
#include "krylov/process.hpp"

namespace arcqk {

// How a memory budget is shared between the window and the columns that it is folded into.
struct KrylovMemory {
  Index window;   // vectors
  Index columns;  // shifts
};

// A column takes `column_vectors` vectors. Refuses a budget that cannot hold `least_columns` and
// the smallest window. Without a budget there is room for `most_columns` beside a good window.
KrylovMemory plan_memory(std::optional<Index> budget, Index n, Index most_steps,
                         Index column_vectors, Index least_columns, Index most_columns,
                         Index set_aside = 0);

class Basis {
 public:
  explicit Basis(Context& context) : context_(context) {}

  // Room for `window` vectors of length n, at least 3. It is touched only as it is used.
  void reserve(Index n, Index window);

  // Begins a new space. The process must outlive its use.
  void start(Process& process);

  // Begins the same space again, to recover vectors that have left the window.
  void replay();

  // Takes the next step of the process.
  void extend();

  // Whether extend() would discard a vector that is newer than the last mark_folded().
  [[nodiscard]] bool is_full() const { return steps() + 1 - window_ >= folded_; }

  // Notes that every column that matters has taken in all vectors so far.
  void mark_folded() { folded_ = steps(); }

  // Whether the space has stopped growing, so that every residual is 0.
  [[nodiscard]] bool is_exhausted() const {
    return history_.empty() ? start_.norm == 0 : history_.back().second == 0;
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index window() const { return window_; }
  [[nodiscard]] Index steps() const { return length(history_); }
  [[nodiscard]] const ProcessStart& beginning() const { return start_; }
  [[nodiscard]] const ProcessStep& step(Index j) const { return history_[j]; }

  // The Euclidean length of v_0, whose length in the metric is 1. Only while oldest() is 0.
  [[nodiscard]] double first_length() const;

  // The first vector still in the window.
  [[nodiscard]] Index oldest() const { return std::max<Index>(steps() + 1 - window_, 0); }

  // v_j = scale(j) * vector(j)
  [[nodiscard]] ConstVector vector(Index j) const {
    return {vectors_.data() + offset(j), static_cast<std::size_t>(size_)};
  }
  [[nodiscard]] double scale(Index j) const {
    return j == 0 ? start_.scale : history_[j - 1].scale;
  }

 private:
  [[nodiscard]] Vector slot(Index j) {
    return {vectors_.data() + offset(j), static_cast<std::size_t>(size_)};
  }

  // Floats are packed, so that half of the window is never touched.
  [[nodiscard]] Index offset(Index j) const {
    return j % window_ *
           (start_.is_single ? padded_stride<float>(size_) / 2 : padded_stride(size_));
  }

  Context& context_;
  Process* process_ = nullptr;
  Index size_ = 0;
  Index window_ = 0;
  Buffer<double> vectors_;
  ProcessStart start_{};
  std::vector<ProcessStep> history_;
  Index folded_ = 0;
  Index steps_before_replay_ = 0;
};

}  // namespace arcqk
