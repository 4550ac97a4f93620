#include <omp.h>

#include <atomic>
#include <thread>

#include "parallel/thread_pool.hpp"

namespace arcqk {
namespace {

// OpenMP gives each host thread that opens a region a team of its own. So that threads do not
// multiply, one host thread at a time has the right to a team, and solves on others run serially.
std::atomic<std::thread::id> team_owner;

class OpenmpPool final : public ThreadPool {
 public:
  explicit OpenmpPool(int threads) : threads_(threads) {}
  ~OpenmpPool() override { rest(); }

  void run(int count, FunctionRef<void(int)> task) override {
    if (omp_in_parallel() != 0 || !claim_team()) {
      for (int i = 0; i < count; ++i) task(i);
      return;
    }
    // Always the whole team: GCC's runtime ends and restarts threads when the size changes.
#pragma omp parallel num_threads(threads_)
    for (int i = omp_get_thread_num(); i < count; i += omp_get_num_threads()) task(i);
  }

  void rest() override {
    if (holds_claim_) team_owner.store({});
    holds_claim_ = false;
  }

 private:
  bool claim_team() {
    auto owner = team_owner.load();
    if (owner == std::thread::id()) {
      holds_claim_ = team_owner.compare_exchange_strong(owner, std::this_thread::get_id());
    }
    return holds_claim_ || owner == std::this_thread::get_id();
  }

  int threads_;
  bool holds_claim_ = false;
};

}  // namespace

std::unique_ptr<ThreadPool> make_openmp_pool(int threads) {
  return std::make_unique<OpenmpPool>(threads);
}

}  // namespace arcqk
