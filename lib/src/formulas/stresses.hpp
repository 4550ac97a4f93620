// Stiff solids. Whatever its law, a solid is stiff in the entries of F'F, which its formula need
// never form. Their slopes are half of the second Piola stress, S = F^-1 dW/dF.
#pragma once

#include "formulas/anatomy.hpp"
#include "formulas/lifted_step.hpp"

namespace arcqk::formulas {

// For the entries of one triangle.
std::vector<Stray> strays_of(const LiftedStep& step, const Material& material);

}  // namespace arcqk::formulas
