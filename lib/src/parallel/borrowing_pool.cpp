#include <unistd.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <mutex>
#include <thread>
#include <vector>

#include "parallel/cores.hpp"
#include "parallel/thread_pool.hpp"

namespace arcqk {
namespace {

// A thread that comes later than this moves when it takes its first task.
constexpr std::chrono::milliseconds longest_muster{5};

std::atomic<Index> loan_count{0};
thread_local Index loan_of_thread = 0;  // the last one under which it has moved

// A runtime's threads start on the cores of their process, so each moves when it first takes a
// task. The calling thread stays where its launcher put it.
class BorrowingPool final : public ThreadPool {
 public:
  BorrowingPool(int threads, Backend backend, const cpu_set_t& cores)
      : threads_(threads), backend_(backend), cores_(cores) {
    const cpu_set_t own = own_cores();
    cpu_set_t taken;
    CPU_AND(&taken, &own, &cores);
    if (CPU_COUNT(&own) == 1 && CPU_COUNT(&cores) > 1) CPU_XOR(&cores_, &cores, &taken);
  }
  ~BorrowingPool() override { rest(); }

  void run(int count, FunctionRef<void(int)> task) override {
    if (loan_ == 0) muster();
    runtime_->run(count, [&](int i) { move_thread(), task(i); });
  }

  void rest() override {
    if (runtime_) runtime_->rest();
    for (const auto& [thread, cores] : moved_) {
      if (tgkill(getpid(), thread, 0) == 0) sched_setaffinity(thread, sizeof cores, &cores);
    }
    moved_.clear();
    permit_.reset();
    loan_ = 0;
  }

 private:
  // The others can only leave this thread's core if it lets them run there.
  void muster() {
    if (backend_ == Backend::tbb) permit_ = permit_tbb_threads(threads_);
    if (!runtime_) runtime_ = make_pool(threads_, backend_);
    loan_of_thread = loan_ = ++loan_count;
    const auto deadline = std::chrono::steady_clock::now() + longest_muster;
    std::atomic<int> present{0};
    runtime_->run(threads_, [&](int) {
      move_thread();
      for (++present; present < threads_ && std::chrono::steady_clock::now() < deadline;)
        std::this_thread::yield();
    });
  }

  void move_thread() {
    if (std::exchange(loan_of_thread, loan_) == loan_) return;
    cpu_set_t before;
    if (sched_getaffinity(0, sizeof before, &before) != 0 ||
        sched_setaffinity(0, sizeof cores_, &cores_) != 0)
      return;
    const std::lock_guard lock(mutex_);
    moved_.emplace_back(gettid(), before);
  }

  int threads_;
  Backend backend_;
  cpu_set_t cores_;
  Index loan_ = 0;  // the number of this solve's; 0 between solves
  std::shared_ptr<void> permit_;
  std::unique_ptr<ThreadPool> runtime_;
  std::mutex mutex_;
  std::vector<std::pair<pid_t, cpu_set_t>> moved_;
};

}  // namespace

std::unique_ptr<ThreadPool> make_borrowing_pool(int threads, Backend backend,
                                                const cpu_set_t& cores) {
  return std::make_unique<BorrowingPool>(threads, backend, cores);
}

}  // namespace arcqk
