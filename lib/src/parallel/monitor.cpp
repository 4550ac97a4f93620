#include "parallel/monitor.hpp"

#include <cmath>

namespace arcqk {

void Monitor::start(const Options& options) {
  options_ = &options;
  counts = {};
  restart_clock();
}

void Monitor::restart_clock() {
  start_ = std::chrono::steady_clock::now();
  last_report_ = phase_start_ = 0;
  times_ = {};
}

double Monitor::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

double Times::*Monitor::enter(double Times::*phase) {
  if (phase == phase_) return phase;
  const double now = seconds();
  times_.*phase_ += now - std::exchange(phase_start_, now);
  return std::exchange(phase_, phase);
}

void Monitor::write_times(Summary& summary) {
  summary.seconds = seconds();
  summary.times = times_;
  summary.times.*phase_ += summary.seconds - phase_start_;
}

void Monitor::check_clock() {
  const auto is_raised = [](const std::atomic<bool>* flag) { return flag != nullptr && *flag; };
  if (is_raised(options_->interrupt) || is_raised(other_interrupt_)) {
    communicator_.ask_to_stop(Status::interrupted);
  } else if (std::isfinite(options_->max_time) && seconds() >= options_->max_time) {
    communicator_.ask_to_stop(Status::time_limit);
  }
}

void Monitor::before_product() {
  check_clock();
  if (counts.hessian_products >= options_->max_products) {
    throw Halt{Status::evaluation_limit, "max-products"};
  }
  ++counts.hessian_products;
}

void Monitor::before_objective() {
  check_clock();
  if (counts.objective_evaluations >= options_->max_evaluations) {
    throw Halt{Status::evaluation_limit, "max-evaluations"};
  }
  ++counts.objective_evaluations;
}

void Monitor::before_gradient(bool gives_objective) {
  if (gives_objective && counts.gradient_evaluations >= options_->max_evaluations) {
    throw Halt{Status::evaluation_limit, "max-evaluations"};
  }
  ++counts.gradient_evaluations;
}

void Monitor::report(Index inner_iterations, double shift, double residual_norm, double tolerance) {
  if (!options_->on_progress) return;
  constexpr double interval = 0.1;
  const double now = seconds();
  const bool is_asked = communicator_.take_report();
  if (!is_asked && now - last_report_ >= interval) communicator_.ask_for_report();
  if (!is_asked && !communicator_.take_report()) return;
  last_report_ = now;
  try {
    options_->on_progress({inner_iterations, shift, residual_norm, tolerance, now});
  } catch (...) {
    communicator_.fail_at_next_sum();
  }
}

}  // namespace arcqk
