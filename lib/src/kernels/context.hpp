// Everything that a solve's layers share: threads, kernels, ranks, counts and limits.
#pragma once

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

  Executor executor;
  const Kernels& kernels;
  Communicator communicator;
  Monitor monitor{communicator};
  Index vectors_set_aside = 0;  // of the memory budget, beside those of the inner solves
};

}  // namespace arcqk
