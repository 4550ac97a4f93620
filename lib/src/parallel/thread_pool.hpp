// The two runtimes that can supply threads.
#pragma once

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

}  // namespace arcqk
