// The Lanczos process when the metric M is H itself. Then H + lambda M = (1 + lambda) H, and one
// solve with H serves every shift.
#pragma once

#include "krylov/lanczos.hpp"

namespace arcqk {

class DirectProcess final : public Process {
 public:
  // `lanczos` supplies the first vector, and must have H as its metric.
  DirectProcess(Context& context, Lanczos& lanczos) : context_(context), lanczos_(lanczos) {}

  ProcessStart start(Vector first) override { return lanczos_.start(first); }

  ProcessStep advance(ConstVector /*previous*/, ConstVector /*current*/, Vector /*next*/) override {
    context_.watch.before_product();
    return {1, 0, 0};
  }

 private:
  Context& context_;
  Lanczos& lanczos_;
};

}  // namespace arcqk
