#include "cli/interrupt.hpp"

#include <unistd.h>

#include <csignal>

namespace arcqk::cli {
namespace {

std::atomic<bool> interrupted{false};
std::atomic<bool> solving{false};
std::atomic<bool> grace_is_over{false};
std::atomic<int> first_signal{0};

void die_of(int number) {
  static_cast<void>(std::signal(number, SIG_DFL));
  static_cast<void>(std::raise(number));
}

// Launchers such as timeout and mpirun deliver one request twice, so an early repeat is ignored.
extern "C" void on_request(int number) {
  if (int none = 0; first_signal.compare_exchange_strong(none, number)) {
    interrupted = true;
    alarm(1);
  } else if (grace_is_over) {
    die_of(number);
  }
}

extern "C" void on_alarm(int number) {
  if (first_signal == 0) return die_of(number);  // the alarm is somebody else's
  grace_is_over = true;
  if (!solving) die_of(first_signal);
}

void install(int number, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigemptyset(&action.sa_mask);
  sigaction(number, &action, nullptr);
}

}  // namespace

void defer_interrupts() {
  install(SIGALRM, on_alarm);
  install(SIGINT, on_request);
  install(SIGTERM, on_request);
  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) install(SIGHUP, on_request);  // as it is under nohup
}

const std::atomic<bool>* catch_interrupts() {
  solving = true;
  defer_interrupts();
  return &interrupted;
}

}  // namespace arcqk::cli
