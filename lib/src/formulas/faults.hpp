// Finds the term that is to blame for a NaN or an infinity.
#pragma once

#include <string>

#include "formulas/evaluator.hpp"

namespace arcqk::formulas {

// One kind of term, with its point.
struct Suspect {
  Evaluation at;
  const Unknowns& unknowns;
  std::shared_ptr<TermSet> terms;  // or null
};

// Names the first term whose value is not finite, or else its derivatives. Empty if there is none.
std::string find_fault(std::span<const Suspect> kinds);

}  // namespace arcqk::formulas
