// Ctrl-C and a batch scheduler's SIGTERM.
#pragma once

#include <atomic>

namespace arcqk::cli {

// From now on SIGINT and SIGTERM raise the returned flag, for Options::interrupt. Another signal,
// a second or more after the first, ends the process in the usual way.
const std::atomic<bool>* catch_interrupts();

}  // namespace arcqk::cli
