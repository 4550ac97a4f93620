// Any bytes are either refused or give a model that the AMPL Solver Library loads and evaluates.
#include "io/archive.hpp"
#include "io/input.hpp"
#include "problems/ampl_objective.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace arcqk;
  io::NlFile file;
  try {
    file = io::parse_nl("input", io::unpack("input", {data, data + size}));
  } catch (const io::FileError&) {
    return 0;
  }
  std::vector<double> result(file.x0.size());
  problems::AmplObjective(file, false).gradient(file.x0, result);

  problems::AmplObjective objective(file, true);
  static_cast<void>(objective.hessian_costs());
  std::vector<double> values(static_cast<std::size_t>(objective.analyze_hessian().value_count()));
  objective.hessian_product(file.x0, file.x0, result);
  objective.hessian_values(file.x0, values);
  return 0;
}
