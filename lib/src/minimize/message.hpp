// The sentence that goes with a status.
#pragma once

#include <arcqk/options.hpp>

#include "parallel/communicator.hpp"

namespace arcqk {

// Sets the summary's message from its other members, and from the cause of the end.
void write_message(Summary& summary, const Halt& end, const Options& options);

// Replaces the message of a solve that met NaN or infinity. The fault is the sum's own, if any.
void blame_formulas(Summary& summary, std::string_view fault);

}  // namespace arcqk
