// The two runtimes that can supply threads.
#pragma once

#include <sched.h>
#include <arcqk/options.hpp>

#include <memory>

#include "base/function_ref.hpp"

namespace arcqk {

class ThreadPool {
 public:
  virtual ~ThreadPool() = default;

  // Calls task(0) to task(count - 1), which do not throw, and returns when all have. The same
  // task tends to go to the same thread each time, which keeps memory near its user.
  virtual void run(int count, FunctionRef<void(int)> task) = 0;

  // The solve has ended.
  virtual void rest() {}
};

std::unique_ptr<ThreadPool> make_tbb_pool(int threads);
std::unique_ptr<ThreadPool> make_openmp_pool(int threads);

inline std::unique_ptr<ThreadPool> make_pool(int threads, Backend backend) {
  return backend == Backend::tbb ? make_tbb_pool(threads) : make_openmp_pool(threads);
}

// Its threads run on these cores, which other processes have left idle, until it rests.
std::unique_ptr<ThreadPool> make_borrowing_pool(int threads, Backend backend,
                                                const cpu_set_t& cores);

// While the result lives, TBB may have so many threads, however few cores the process began with.
std::shared_ptr<void> permit_tbb_threads(int threads);

}  // namespace arcqk
