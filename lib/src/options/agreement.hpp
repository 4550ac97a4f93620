// Ranks that were given different options would part ways, and wait for each other for ever.
#pragma once

#include <arcqk/options.hpp>

#include "parallel/communicator.hpp"

namespace arcqk {

// Refuses, on every rank, an option that differs and may not.
void require_same_on_all_ranks(Communicator& communicator, const Options& options);

}  // namespace arcqk
