// Counts a solve's work and holds it to its limits.
#pragma once

#include <arcqk/options.hpp>

#include <chrono>

#include "parallel/communicator.hpp"

namespace arcqk {

class Monitor {
 public:
  explicit Monitor(Communicator& communicator) : communicator_(communicator) {}

  // Starts the clock and clears the counts. `options` must outlive the solve.
  void start(const Options& options);

  // This flag interrupts a solve too, like that of the options. It must outlive the next one.
  void heed(const std::atomic<bool>* interrupt) { other_interrupt_ = interrupt; }

  // Starts the clock again and keeps the counts.
  void restart_clock();

  [[nodiscard]] double seconds() const;

  // While it lives, time goes to a phase, and not to the one around it.
  class Lap {
   public:
    Lap(Monitor& monitor, double Times::*phase) : monitor_(monitor), outer_(monitor.enter(phase)) {}
    ~Lap() { monitor_.enter(outer_); }
    Lap(const Lap&) = delete;
    Lap& operator=(const Lap&) = delete;

   private:
    Monitor& monitor_;
    double Times::*outer_;
  };
  [[nodiscard]] Lap time(double Times::*phase) { return {*this, phase}; }

  template <class Work, class... Arguments>
  auto timed(double Times::*phase, const Work& work, Arguments&&... arguments) {
    const Lap lap(*this, phase);
    return work(std::forward<Arguments>(arguments)...);
  }

  // Sets the summary's `seconds` and `times`.
  void write_times(Summary& summary);

  // Stops the solve (Communicator::ask_to_stop) if its time is up or it has been interrupted.
  void check_clock();

  // These check the clock and their limit, then count.
  void before_product();
  void before_objective();

  // Counts a gradient. Calls that give f too are held to the limit on its evaluations.
  void before_gradient(bool gives_objective);

  // Passes an inner solve's state to Options::on_progress, when that is due.
  void report(Index inner_iterations, double shift, double residual_norm, double tolerance);

  Counts counts;

 private:
  // Returns the phase that it leaves.
  double Times::*enter(double Times::*phase);

  Communicator& communicator_;
  const Options* options_ = nullptr;
  const std::atomic<bool>* other_interrupt_ = nullptr;
  std::chrono::steady_clock::time_point start_;
  double last_report_ = 0;
  Times times_;
  double Times::*phase_ = &Times::other;
  double phase_start_ = 0;
};

}  // namespace arcqk
