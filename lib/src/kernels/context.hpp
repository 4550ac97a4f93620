// Everything that a solve's layers share: threads, kernels, ranks, counts and limits.
#pragma once

#include <memory>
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
        : Executor::Scope(context.executor),
          kernels_(context.kernels),
          outer_(std::exchange(current, this)) {}
    ~Scope() { current = outer_; }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

    // Outside any scope, those that the environment asks for.
    static const Kernels& current_kernels() {
      return current != nullptr ? current->kernels_ : *find_kernels(Options().simd);
    }

    // Expires when the innermost scope ends; outside any, it has expired.
    static std::weak_ptr<void> lifetime() {
      if (current == nullptr) return {};
      if (!current->lifetime_) current->lifetime_ = std::make_shared<char>();
      return current->lifetime_;
    }

   private:
    static inline thread_local Scope* current = nullptr;
    const Kernels& kernels_;
    Scope* outer_;
    mutable std::shared_ptr<void> lifetime_;
  };

  Executor executor;
  const Kernels& kernels;
  Communicator communicator;
  Monitor monitor{communicator};
};

}  // namespace arcqk
