// The one door through which all parallel work goes.
//
// A loop states its `work`, in doubles read or written. Short loops run serially, and no thread
// starts before the first long one.
#pragma once

#include <arcqk/options.hpp>

#include <array>
#include <atomic>
#include <memory>

#include "base/buffer.hpp"
#include "base/function_ref.hpp"
#include "parallel/thread_pool.hpp"
#include "parallel/traps.hpp"

namespace arcqk {

// How well the loops that a thread starts would spread over many cores, whatever its executor's
// real thread count. For benchmarks.
struct LoopTally {
  static constexpr std::array<Index, 2> cores{16, 64};
  double seconds = 0;  // spent in loops that would be split; the rest of a solve is serial

  // What those would take on that many cores, given their tasks, if memory kept up.
  std::array<double, cores.size()> predicted_seconds{};
};

// Adds the calling thread's loops to `tally` from now on, or stops if that is null.
void tally_loops(LoopTally* tally);

class Executor {
 public:
  // 0 threads: the available cores.
  Executor(int threads, Backend backend);

  [[nodiscard]] int threads() const { return threads_; }

  // From now on, its threads run on these cores during each solve.
  void borrow(const cpu_set_t& cores);

  // Calls body(begin, end) on disjoint ranges that cover 0 to count - 1, and rethrows the first
  // exception. The ranges depend on the thread count, so results must not depend on them.
  template <class Body>
  void for_ranges(Index count, Index work, const Body& body) {
    if (work >= least_task_work) {
      run_ranges(count, count, work, body);
    } else if (count > 0) {
      body(Index{0}, count);
    }
  }

  // Calls body(i) for each i from 0 to count - 1.
  template <class Body>
  void for_each(Index count, Index work, const Body& body) {
    for_ranges(count, work, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) body(i);
    });
  }

  // Like for_each(), for items that differ too much in cost to be shared out in advance.
  template <class Body>
  void for_each_uneven(Index count, Index work, const Body& body) {
    if (work >= least_task_work) return run_uneven(count, work, body);
    for (Index i = 0; i < count; ++i) body(i);
  }

  // Calls body(task) for each of at most threads() tasks, for work that needs scratch for each or
  // divides itself. With threads enough, it would have come in `possible_tasks`.
  template <class Body>
  void for_tasks(Index tasks, Index possible_tasks, Index work, const Body& body) {
    run_ranges(tasks, possible_tasks, work, [&](Index begin, Index end) {
      for (Index task = begin; task < end; ++task) body(task);
    });
  }

  // term(0) + term(1) + ... + term(count - 1), added in that order on any number of threads.
  template <class Term>
  double sum(Index count, Index work, const Term& term) {
    double total = 0;
    if (work < least_split_work || inside_loop()) {
      for (Index i = 0; i < count; ++i) total += term(i);
      return total;
    }
    terms_.resize(count);
    for_each(count, work, [&](Index i) { terms_[i] = term(i); });
    for (const double value : terms_) total += value;
    return total;
  }

  // The executor of the solve that is running on this thread, or null.
  static Executor* current();

  // Whether this thread is running part of a long loop, so that another would run serially.
  static bool inside_loop();

  // Makes an executor current while it lives.
  class Scope {
   public:
    explicit Scope(Executor& executor);
    ~Scope();
    [[nodiscard]] const WithoutTraps& traps() const { return traps_; }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

   private:
    Executor* outer_;
    WithoutTraps traps_;
  };

 private:
  // Below this a second thread loses more to waking and to moving data between caches than it wins.
  static constexpr Index least_split_work = 150'000;
  static constexpr Index least_task_work = 12'000;
  // Where most work is in short loops the threads fall asleep, and the data lie in one cache. So
  // they are used only once long loops have outweighed short ones by this much.
  static constexpr Index least_lead = 1'000'000;

  void run_ranges(Index count, Index parts, Index work, FunctionRef<void(Index, Index)> body);
  void run_uneven(Index count, Index work, FunctionRef<void(Index)> body);
  void fork(int tasks, Index count, FunctionRef<void(Index, Index)> body);

  int threads_;
  Backend backend_;
  Index lead_ = 0;
  std::optional<cpu_set_t> borrowed_;
  std::unique_ptr<ThreadPool> pool_;
  Buffer<double> terms_;
};

}  // namespace arcqk
