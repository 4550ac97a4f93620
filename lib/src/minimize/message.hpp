// The sentence that goes with a status.
#pragma once

#include <arcqk/options.hpp>

#include "parallel/communicator.hpp"

namespace arcqk {

// Sets the summary's message from its other members, and from the cause of the end.
void write_message(Summary& summary, const Halt& end, const Options& options);

}  // namespace arcqk
