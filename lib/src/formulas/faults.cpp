#include "formulas/faults.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"

namespace arcqk::formulas {
namespace {

struct Faults {
  Index count = 0;
  Index first_row = unlimited;  // as the terms were given
  bool has_bad_data = false;    // in that row
};

Faults faults_of(const Evaluation& at, const Unknowns& unknowns, const TermSet& terms,
                 const Routine& routine) {
  Faults faults;
  const auto look = [&](Index batch, const double* file) {
    for (Index lane = 0; lane < terms.terms_in(batch); ++lane) {
      const auto is_finite = [&](Register output) { return std::isfinite(file[output + lane]); };
      if (std::ranges::all_of(routine.program.outputs, is_finite)) continue;
      ++faults.count;
      const Index row = terms.given_position(terms.first_term(batch) + lane);
      if (row > faults.first_row) continue;
      faults.first_row = row;
      faults.has_bad_data =
          !std::ranges::all_of(terms.shared(), [](double a) { return std::isfinite(a); });
      for (Index k = 0; k < terms.formula().own_size; ++k)
        faults.has_bad_data |= !std::isfinite(terms.data(batch)[k * batch_size + lane]);
    }
  };
  Evaluator evaluator;
  for (Index block = 0; block < terms.block_count() && !routine.program.outputs.empty(); ++block)
    evaluator.run(at, unknowns, terms, routine, block, look);
  return faults;
}

}  // namespace

std::string find_fault(std::span<const Suspect> kinds) {
  constexpr std::array names{"value", "slope", "curvature"};
  for (Index order = 0; order < length(names); ++order) {
    for (Index kind = 0; kind < length(kinds); ++kind) {
      const auto& [at, unknowns, terms] = kinds[kind];
      if (!terms) continue;
      CompiledFormula& formula = terms->formula();
      const Routine& routine = order == 0   ? formula.values
                               : order == 1 ? formula.first_derivatives
                                            : formula.hessian_values(Slopes::exact);
      const Faults faults = faults_of(at, unknowns, *terms, routine);
      if (faults.count == 0) continue;
      std::string fault = text("The term in row ", faults.first_row + formula.base, " of kind ",
                               kind + formula.base, " (both counted from ", formula.base,
                               ", kinds as they were added) has no finite ", names[order]);
      if (faults.has_bad_data) fault += ", and NaN or infinity among its data";
      if (faults.count > 1) append(fault, "; nor have ", faults.count - 1, " more of that kind");
      return fault;
    }
  }
  return {};
}

}  // namespace arcqk::formulas
