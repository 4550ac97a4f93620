#include "cli/interrupt.hpp"

#include <csignal>
#include <cstdint>
#include <ctime>

namespace arcqk::cli {
namespace {

std::atomic<bool> interrupted{false};
std::atomic<std::int64_t> first_signal_milliseconds{0};

// Launchers such as timeout and mpirun deliver one request twice, so an early repeat is ignored.
extern "C" void on_signal(int number) {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const std::int64_t milliseconds = 1000 * std::int64_t{now.tv_sec} + now.tv_nsec / 1'000'000;
  std::int64_t first = 0;
  if (first_signal_milliseconds.compare_exchange_strong(first, milliseconds)) {
    interrupted = true;
  } else if (milliseconds - first >= 1000) {
    static_cast<void>(std::signal(number, SIG_DFL));
    static_cast<void>(std::raise(number));
  }
}

}  // namespace

const std::atomic<bool>* catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  sigemptyset(&action.sa_mask);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  return &interrupted;
}

}  // namespace arcqk::cli
