// A check on sizes that come from a user.
#pragma once

#include <string>

namespace arcqk::io {

// Throws std::invalid_argument if the machine has less memory than this in all. Linux would grant
// it piece by piece, and kill the process when it is touched. `what` is the message's subject.
void require_memory(double bytes, const std::string& what);

}  // namespace arcqk::io
