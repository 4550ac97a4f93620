// The loops of arcqk/parallel.hpp.
#include "parallel/user_loops.hpp"

#include <arcqk/parallel.hpp>

#include <algorithm>

#include "base/text.hpp"

namespace arcqk {

void on_executor(FunctionRef<void(Executor&)> work) {
  if (Executor* current = Executor::current()) return work(*current);
  if (Executor::inside_loop()) {
    Executor serial(1, Backend::tbb);
    return work(serial);
  }
  thread_local Executor outside_solves = [] {
    const Options options;
    return Executor(options.threads, options.backend);
  }();
  const Executor::Scope scope(outside_solves);
  work(outside_solves);
}

namespace detail {
namespace {

// In the executor's units, and kept far from overflow.
Index work_of(Index count, Index cost) {
  if (count < 0 || cost < 1) {
    refuse("a parallel loop has count ", count, " and cost ", cost, "; they must be >= 0 and >= 1");
  }
  return static_cast<Index>(
      std::min(3 * static_cast<double>(count) * static_cast<double>(cost), 1e18));
}

}  // namespace

void parallel_for(Index count, Index cost, RangeFunction function, const void* body) {
  const Index work = work_of(count, cost);
  on_executor([&](Executor& executor) {
    executor.for_ranges(count, work, [&](Index begin, Index end) { function(body, begin, end); });
  });
}

double parallel_sum(Index count, Index cost, RangeFunction function, const void* body) {
  const Index work = work_of(count, cost);
  constexpr Index block_cost = 4096;
  constexpr Index most_blocks = 1 << 16;
  const Index block =
      std::max(divide_up(block_cost, std::min(cost, block_cost)), count / most_blocks);
  double total = 0;
  on_executor([&](Executor& executor) {
    total = executor.sum(divide_up(count, block), work, [&](Index i) {
      return function(body, i * block, std::min(count, (i + 1) * block));
    });
  });
  return total;
}

}  // namespace detail
}  // namespace arcqk
