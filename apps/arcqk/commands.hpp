// The commands of the arcqk program. Each returns the exit status.
#pragma once

#include <span>

namespace arcqk::program {

// These take the command line from the command's name on.
int solve(int argc, const char* const* argv);
int shifted(int argc, const char* const* argv);
int info(int argc, const char* const* argv);

// arcqk STUB -AMPL [name=value ...], arcqk -v and arcqk -=
int solve_for_ampl(const char* stub, std::span<const char* const> settings);
int print_ampl_version();
int print_ampl_options();

}  // namespace arcqk::program
