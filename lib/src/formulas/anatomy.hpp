// Takes an energy's term apart into outer functions of inner quantities, phi(c(x)).
#pragma once

#include "formulas/subfunction.hpp"

namespace arcqk::formulas {

// A node's square, times a weight.
struct Square {
  Value node;
  Value weight;
};

// A function of one number, such as a length, a strain or a misfit.
struct Ridge {
  std::int32_t argument;
  Subfunction function;
  bool is_curved;               // whether the argument is nonlinear in the unknowns
  bool is_size;                 // whether it is a length or its square
  std::vector<Square> squares;  // whose sum it is, but for a constant; or none
};

// The product of two strains, as in a quadratic form of them.
struct Coupling {
  std::array<Value, 2> strains;
  Value weight;
};

// A function of a deformation gradient, which is taken not to change when that is turned.
struct Material {
  std::vector<Value> deformation;       // row after row
  std::vector<std::int32_t> arguments;  // of which those entries are linear functions
  Subfunction function;
};

struct Anatomy {
  // Adds nodes to the graph. What fits none of the three kinds is left out.
  Anatomy(Graph& graph, Value energy, Index fields);

  std::vector<Ridge> ridges;
  std::vector<Coupling> couplings;
  std::vector<Material> materials;
};

}  // namespace arcqk::formulas
