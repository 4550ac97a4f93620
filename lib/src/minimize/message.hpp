// The sentence that goes with a status.
#pragma once

#include <arcqk/options.hpp>

namespace arcqk {

// Sets the summary's message from its other members. `cause` is that of the Halt, if any.
void write_message(Summary& summary, const char* cause, const Options& options);

}  // namespace arcqk
