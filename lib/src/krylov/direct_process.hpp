// The Lanczos process when the preconditioner M is H itself. Then H + lambda M = (1 + lambda) H,
// and one solve with H serves every shift.
#pragma once

#include "krylov/lanczos.hpp"

namespace arcqk {

class DirectProcess final : public Process {
 public:
  // `lanczos` supplies the first vector, and must have H as its preconditioner.
  DirectProcess(Context& context, Lanczos& lanczos) : context_(context), lanczos_(lanczos) {}

  ProcessStart start(BasisVector first) override { return lanczos_.start(first); }

  ProcessStep advance(BasisVector /*previous*/, BasisVector /*current*/,
                      BasisVector /*next*/) override {
    context_.monitor.before_product();
    return {.delta = 1};
  }

 private:
  Context& context_;
  Lanczos& lanczos_;
};

}  // namespace arcqk
