#include "parallel/executor.hpp"

#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <utility>

#include "parallel/cores.hpp"

namespace arcqk {
namespace {

thread_local Executor* current_executor = nullptr;
thread_local LoopTally* current_tally = nullptr;
thread_local bool in_loop = false;

// A child has none of its parent's threads, and a runtime might wait for them or their locks.
std::atomic<bool> has_lost_threads{false};

void watch_for_forks() {
  static const int error = pthread_atfork(nullptr, nullptr, [] { has_lost_threads = true; });
  if (error != 0) throw std::bad_alloc();
}

class LoopScope {
 public:
  LoopScope() : outer_(std::exchange(in_loop, true)) {}
  ~LoopScope() { in_loop = outer_; }
  LoopScope(const LoopScope&) = delete;
  LoopScope& operator=(const LoopScope&) = delete;

 private:
  bool outer_;
};

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

// The seconds of the slowest item in the loop that is being tallied, if its items are uneven.
thread_local double longest_item = 0;

void add_to_tally(Index tasks, double seconds) {
  constexpr double fork_seconds = 3e-6;  // to wake spinning threads and to join them
  current_tally->seconds += seconds;
  for (std::size_t k = 0; k < LoopTally::cores.size(); ++k) {
    const auto share = static_cast<double>(divide_up(tasks, LoopTally::cores[k]));
    current_tally->predicted_seconds[k] +=
        fork_seconds + std::max(seconds * share / static_cast<double>(tasks), longest_item);
  }
}

}  // namespace

void tally_loops(LoopTally* tally) { current_tally = tally; }

Executor::Executor(int threads, Backend backend)
    : threads_(threads > 0 ? threads : default_threads(backend).count), backend_(backend) {}

void Executor::borrow(const cpu_set_t& cores) {
  if (borrowed_ && CPU_EQUAL(&*borrowed_, &cores)) return;
  borrowed_ = cores;
  pool_.reset();
}

Executor* Executor::current() { return current_executor; }

Executor::Scope::Scope(Executor& executor) : outer_(std::exchange(current_executor, &executor)) {}

Executor::Scope::~Scope() {
  if (current_executor->pool_) current_executor->pool_->rest();
  current_executor = outer_;
}

bool Executor::inside_loop() { return in_loop; }

void Executor::run_ranges(Index count, Index parts, Index work,
                          FunctionRef<void(Index, Index)> body) {
  if (count <= 0) return;
  if (in_loop) return body(0, count);
  const bool is_long = work >= least_split_work;
  lead_ = std::clamp<Index>(lead_ + (is_long ? work : -work), 0, 2 * least_lead);
  if (!is_long) return body(0, count);

  const auto start = current_tally != nullptr ? Clock::now() : Clock::time_point();
  const Index possible_tasks = lead_ >= least_lead ? std::min(parts, work / least_task_work) : 1;
  const auto tasks = static_cast<int>(std::min<Index>({possible_tasks, count, threads_}));
  const LoopScope scope;
  longest_item = 0;
  if (tasks > 1 && !has_lost_threads) {
    fork(tasks, count, body);
  } else {
    body(0, count);
  }
  if (current_tally != nullptr && possible_tasks > 1)
    add_to_tally(possible_tasks, seconds_since(start));
}

void Executor::run_uneven(Index count, Index work, FunctionRef<void(Index)> body) {
  std::atomic<Index> next{0};
  run_ranges(count, count, work, [&](Index /*begin*/, Index /*end*/) {
    for (Index i = next++; i < count; i = next++) {
      const auto start = current_tally != nullptr ? Clock::now() : Clock::time_point();
      body(i);
      if (current_tally != nullptr) longest_item = std::max(longest_item, seconds_since(start));
    }
  });
}

void Executor::fork(int tasks, Index count, FunctionRef<void(Index, Index)> body) {
  if (!pool_) {
    watch_for_forks();
    pool_ = borrowed_ ? make_borrowing_pool(threads_, backend_, *borrowed_)
                      : make_pool(threads_, backend_);
  }
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  const auto edge = [&](Index task) { return count / tasks * task + count % tasks * task / tasks; };
  // The runtimes order memory at a fork and a join themselves, but ThreadSanitizer cannot see
  // into them. These two counters state the same order where it can.
  std::atomic<int> forked{0};
  std::atomic<int> joined{0};
  const auto run_task = [&](int task) {
    (void)forked.load(std::memory_order_acquire);
    try {
      const LoopScope scope;
      const WithoutTraps traps;  // the threads may be the host's
      body(edge(task), edge(task + 1));
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
    joined.fetch_add(1, std::memory_order_release);
  };
  forked.store(1, std::memory_order_release);
  pool_->run(tasks, run_task);
  (void)joined.load(std::memory_order_acquire);
  if (failure) std::rethrow_exception(failure);
}

}  // namespace arcqk
