// Counts this program's allocations, by operator new and by CHOLMOD, and makes one of them fail.
#pragma once

#include <atomic>

namespace arcqk::test {

struct Allocations {
  std::atomic<long> made{0};
  std::atomic<long> alive{0};
  std::atomic<long> failing{-1};  // the value of `made` at which one fails
};

Allocations& allocations();

}  // namespace arcqk::test
