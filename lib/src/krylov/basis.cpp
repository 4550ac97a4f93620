#include "krylov/basis.hpp"

#include "base/text.hpp"
#include "kernels/vectors.hpp"

namespace arcqk {

KrylovMemory plan_memory(std::optional<Index> budget, Index n, Index most_steps,
                         Index column_vectors, Index least_columns, Index most_columns) {
  constexpr Index least_window = 3;
  constexpr Index good_window =
      33;  // updating columns then costs about a tenth of the steps it follows
  constexpr Index small_budget = Index{64} << 20;
  const Index vector_bytes = checked_product(std::max<Index>(n, 1), sizeof(double));
  const Index longest = std::clamp<Index>(most_steps, least_window, 1 << 16) + 1;
  if (!budget) {
    return {std::min(std::max(small_budget / vector_bytes, good_window), longest), most_columns};
  }

  const Index vectors = *budget / vector_bytes;
  const Index least = least_window + least_columns * column_vectors;
  if (vectors < least) {
    refuse("memory-budget is ", *budget, " bytes; this solve needs at least ",
           checked_product(least, vector_bytes), ", for ", least, " vectors of ", n, " numbers");
  }
  const Index columns =
      std::clamp((vectors - least_window) / 2 / column_vectors, least_columns, most_columns);
  return {std::min(vectors - columns * column_vectors, longest), columns};
}

void Basis::reserve(Index n, Index window) {
  size_ = n;
  window_ = window;
  memory_.reserve(checked_product(checked_product(padded_stride(n), window), sizeof(double)));
  history_.reserve(window);
}

void Basis::start(Process& process) {
  process_ = &process;
  is_single_ = process.is_single();
  history_.clear();
  steps_before_replay_ = 0;
  replay();
}

void Basis::replay() {
  steps_before_replay_ = std::max(steps_before_replay_, steps());
  history_.clear();
  consumed_ = 0;
  start_ = process_->start(slot(0));
}

double Basis::first_length() {
  if (oldest() > 0) replay();
  if (start_.norm == 0) return 1;
  if (!is_single_) return scale(0) * norm(context_, vector<double>(0));
  // Without a preconditioner, v_0 is kept with length 1.
  return scale(0) == 1 ? 1
                       : scale(0) * std::sqrt(dot(context_, vector<float>(0), vector<float>(0)));
}

void Basis::extend() {
  const Index j = steps();
  history_.push_back(process_->advance(slot(std::max<Index>(j - 1, 0)), slot(j), slot(j + 1)));
  if (j < steps_before_replay_) ++context_.monitor.counts.products_replayed;
}

}  // namespace arcqk
