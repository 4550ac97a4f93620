// A minimisation as the programs run it.
#pragma once

#include "cli/command.hpp"

namespace arcqk::cli {

// Calls `solve` with options that make it stop on SIGINT and SIGTERM and, if `display` is set,
// print its iterations there. The summary gives the objective in the model's sense.
Summary run_solve(const std::function<Summary(const Options&)>& solve, Options options, Sense sense,
                  std::ostream* display);

}  // namespace arcqk::cli
