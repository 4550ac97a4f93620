// Ctrl-C, a batch scheduler's SIGTERM and a closed terminal's SIGHUP.
#pragma once

#include <atomic>

namespace arcqk::cli {

// For the time in which input is read. A signal is kept for a solve that starts within a second;
// otherwise it ends the process, which has nothing to save yet.
void defer_interrupts();

// From now on these signals raise the returned flag, for Options::interrupt. Another signal,
// a second or more after the first, ends the process in the usual way.
const std::atomic<bool>* catch_interrupts();

}  // namespace arcqk::cli
