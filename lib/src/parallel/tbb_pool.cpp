#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>

#include "parallel/cores.hpp"
#include "parallel/thread_pool.hpp"

namespace arcqk {
namespace {

// An arena of its own limits a solve without a process-wide setting, and draws on the same workers
// as the host's arenas, so that threads do not multiply.
class TbbPool final : public ThreadPool {
 public:
  explicit TbbPool(int threads) {
    const UnpinnedScope unpinned;  // TBB reads the affinity mask once, when it first starts
    // Asking for more workers than TBB has makes it print a warning.
    const auto limit =
        tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
    arena_.initialize(static_cast<int>(std::min<std::size_t>(threads, limit)));
    run(threads, [](int) {});
  }

  void run(int count, FunctionRef<void(int)> task) override {
    arena_.execute([&] {
      // Isolated, so that cancelling the host's enclosing loop cannot skip some of these tasks.
      tbb::task_group_context context(tbb::task_group_context::isolated);
      tbb::parallel_for(0, count, task, tbb::static_partitioner(), context);
    });
  }

 private:
  tbb::task_arena arena_;
};

}  // namespace

std::unique_ptr<ThreadPool> make_tbb_pool(int threads) {
  return std::make_unique<TbbPool>(threads);
}

// Of several such limits, TBB keeps to the lowest. So one that the host has set still holds.
std::shared_ptr<void> permit_tbb_threads(int threads) {
  const UnpinnedScope unpinned;
  constexpr auto limit = tbb::global_control::max_allowed_parallelism;
  if (tbb::global_control::active_value(limit) >= static_cast<std::size_t>(threads)) return {};
  return std::make_shared<tbb::global_control>(limit, threads);
}

}  // namespace arcqk
