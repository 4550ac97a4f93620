#include <algorithm>
#include <iostream>
#include <string_view>

#include "cli/command.hpp"
#include "commands.hpp"
#include "io/input.hpp"

namespace {

constexpr std::string_view usage =
    R"(arcqk minimises large smooth functions by adaptive cubic regularisation.

Usage:
  arcqk solve MODEL.nl [options]              an AMPL model
  arcqk solve --problem=double-well --size=N  the built-in problem, N^3 unknowns
  arcqk solve --cutest=DIR [options]          a decoded, compiled CUTEst problem
  arcqk shifted A.mtx --shifts=0.01,1,100     (A + lambda I) x = b for each lambda
  arcqk info                                  threads, SIMD and settings in force
  arcqk STUB -AMPL                            as a solver for AMPL, Pyomo or JuMP
  arcqk -v                                    the version
  arcqk -=                                    the names that arcqk_options takes

'arcqk solve --help' and 'arcqk shifted --help' list the options.
Exit status: 0 converged, 1 stopped for another reason, 2 bad input or usage.
)";

int dispatch(int argc, const char* const* argv) {
  using namespace arcqk::program;
  const std::span arguments(argv + 1, static_cast<std::size_t>(argc - 1));
  const std::string_view first = arguments[0];
  if (argc > 2 && std::string_view(arguments[1]).starts_with("-AMPL")) {
    return solve_for_ampl(arguments[0], arguments.subspan(2));
  }
  if (first == "solve") return solve(argc - 1, argv + 1);
  if (first == "shifted") return shifted(argc - 1, argv + 1);
  if (first == "info") return info(argc - 1, argv + 1);
  if (first == "-v" || first == "--version") return print_ampl_version();
  if (first == "-=") return print_ampl_options();
  if (first == "--help" || first == "-h" || first == "-?" || first == "help") {
    std::cout << usage;
    return 0;
  }
  throw std::invalid_argument("unknown command or option " + arcqk::io::quote(first) +
                              "; the commands are solve, shifted and info (see 'arcqk --help')");
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 2) {
    std::cerr << usage;
    return arcqk::cli::exit_refused;
  }
  return arcqk::cli::run_guarded("arcqk", argc, argv, [&] { return dispatch(argc, argv); });
}
