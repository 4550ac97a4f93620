// What guards a sum of terms against changes at the wrong time.
#pragma once

#include "base/text.hpp"
#include "kernels/context.hpp"

namespace arcqk::formulas {

// Whether a solve is using a sum, which may then be evaluated and nothing else.
class Usage {
 public:
  // Lasts as long as the solve that is running on this thread, if there is one.
  void begin() {
    if (solve_.expired()) solve_ = Context::Scope::lifetime();
  }

  void refuse_if_in_use() const {
    if (solve_.expired()) return;
    refuse("these formulas are being solved; they cannot be changed, or solved again, until that ",
           "solve has returned");
  }

  // Grows with each change to the terms.
  [[nodiscard]] Index version() const { return version_; }
  void note_change() { ++version_; }

 private:
  Index version_ = 0;
  std::weak_ptr<void> solve_;
};

}  // namespace arcqk::formulas
