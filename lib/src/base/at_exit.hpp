// Work that is done when a scope ends, by an exception or not. It must not throw.
#pragma once

#include <utility>

namespace arcqk {

template <class Work>
class AtExit {
 public:
  explicit AtExit(Work work) : work_(std::move(work)) {}
  ~AtExit() { work_(); }
  AtExit(const AtExit&) = delete;
  AtExit& operator=(const AtExit&) = delete;

 private:
  Work work_;
};

}  // namespace arcqk
