// Sleep until another process changes a word of shared memory. std::atomic's own waits are private
// to one process.
#pragma once

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <climits>
#include <cstdint>
#include <ctime>

namespace arcqk {

using Futex = std::atomic<std::uint32_t>;

// It may return sooner, as on a signal. Null stands for no limit.
inline void sleep_while(Futex& word, std::uint32_t value, const std::timespec* longest) {
  syscall(SYS_futex, &word, FUTEX_WAIT, value, longest, nullptr, 0);
}

inline void wake_all(Futex& word) {
  syscall(SYS_futex, &word, FUTEX_WAKE, INT_MAX, nullptr, nullptr, 0);
}

}  // namespace arcqk
