// Everything that a solve's layers share: threads, kernels, ranks, counts and limits.
#pragma once

#include <utility>

#include "kernels/kernels.hpp"
#include "parallel/communicator.hpp"
#include "parallel/executor.hpp"
#include "parallel/monitor.hpp"

namespace arcqk {

using Floats = std::span<float>;
using ConstFloats = std::span<const float>;

struct Context {
  Context(int threads, Backend backend, const Kernels& table)
      : executor(threads, backend), kernels(table) {}

  // Refuses options that are not valid.
  explicit Context(const Options& options)
      : Context(options.threads, options.backend,
                *(options.validate(), find_kernels(options.simd))) {}

  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  // While one lives, code in this thread's callbacks works with the context's threads and kernels.
  class Scope : public Executor::Scope {
   public:
    explicit Scope(Context& context)
        : Executor::Scope(context.executor), outer_(std::exchange(current, &context.kernels)) {}
    ~Scope() { current = outer_; }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

    // Outside any scope, those that the environment asks for.
    static const Kernels& current_kernels() {
      return current != nullptr ? *current : *find_kernels(Options().simd);
    }

   private:
    static inline thread_local const Kernels* current = nullptr;
    const Kernels* outer_;
  };

  Executor executor;
  const Kernels& kernels;
  Communicator communicator;
  Monitor monitor{communicator};
  Index vectors_set_aside = 0;  // of the memory budget, beside those of the inner solves
};

}  // namespace arcqk
