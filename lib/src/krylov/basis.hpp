// A process's results: all its scalars, and a window of its newest vectors.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/context.hpp"
#include "krylov/process.hpp"

namespace arcqk {

// How a memory budget is shared between the window and the columns that take it in.
struct KrylovMemory {
  Index window;   // vectors
  Index columns;  // shifts
};

// A column takes `column_vectors` vectors. Refuses a budget that cannot hold `least_columns` and
// the smallest window. Without a budget there is room for `most_columns` beside a good window.
KrylovMemory plan_memory(std::optional<Index> budget, Index n, Index most_steps,
                         Index column_vectors, Index least_columns, Index most_columns);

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

  // Whether extend() would discard a vector that is newer than the last mark_consumed().
  [[nodiscard]] bool is_full() const { return steps() + 1 - window_ >= consumed_; }

  // Notes that every column that matters has taken in all vectors so far.
  void mark_consumed() { consumed_ = steps(); }

  // Whether the space has stopped growing, so that every residual is 0.
  [[nodiscard]] bool is_exhausted() const {
    return history_.empty() ? start_.norm == 0 : history_.back().scale == 0;
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index window() const { return window_; }
  [[nodiscard]] Index steps() const { return length(history_); }
  [[nodiscard]] const ProcessStart& beginning() const { return start_; }
  [[nodiscard]] const ProcessStep& step(Index j) const { return history_[j]; }

  // The Euclidean length of v_0, whose length in M is 1. Replays if that has left the window.
  double first_length();

  // The first vector still in the window.
  [[nodiscard]] Index oldest() const { return std::max<Index>(steps() + 1 - window_, 0); }

  // v_j = scale(j) * vector(j)
  template <class Real>
  [[nodiscard]] std::span<Real> vector(Index j) const {
    // Floats are packed, so that half of the window is never touched.
    return {static_cast<Real*>(memory_.data()) + j % window_ * padded_stride<Real>(size_),
            static_cast<std::size_t>(size_)};
  }
  [[nodiscard]] bool is_single() const { return is_single_; }
  [[nodiscard]] double scale(Index j) const {
    return j == 0 ? start_.scale : history_[j - 1].scale;
  }

 private:
  [[nodiscard]] BasisVector slot(Index j) const {
    return is_single_ ? BasisVector(vector<float>(j)) : BasisVector(vector<double>(j));
  }

  Context& context_;
  Process* process_ = nullptr;
  Index size_ = 0;
  Index window_ = 0;
  Allocation memory_;
  bool is_single_ = false;
  ProcessStart start_{};
  std::vector<ProcessStep> history_;
  Index consumed_ = 0;
  Index steps_before_replay_ = 0;
};

}  // namespace arcqk
