// Environment variables that look like arcqk's, but are not.
#pragma once

#include <string>

namespace arcqk::cli {

// Says on standard error, once, that each is ignored and what was probably meant.
void warn_of_unknown_variables(const std::string& program);

}  // namespace arcqk::cli
