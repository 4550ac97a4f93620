// Finds the term that is to blame for a NaN or an infinity.
#pragma once

#include <string>

#include "formulas/evaluator.hpp"

namespace arcqk::formulas {

// Names the first term whose value is not finite, or else its derivatives. Empty if there is none.
std::string find_fault(const Evaluation& at, const Unknowns& unknowns, const TermSets& sets);

}  // namespace arcqk::formulas
