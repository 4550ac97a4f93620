// Threads for code that runs in a callback, or outside any solve.
#pragma once

#include "parallel/executor.hpp"

namespace arcqk {

// Calls `work` with the running solve's executor, or else with one that follows the environment.
void on_executor(FunctionRef<void(Executor&)> work);

}  // namespace arcqk
