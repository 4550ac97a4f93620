// Eigenvalues of small symmetric matrices, with derivatives that hold where they repeat.
//
// With the eigenvectors Q frozen, the diagonal of B = Q'AQ has the eigenvalues' values and slopes.
// What it lacks of an energy's curvature is that of sum(c_ij B_ij^2), where c_ij is the divided
// difference of the energy's slopes in two eigenvalues. That has a limit where they meet.
#pragma once

#include "formulas/graph.hpp"

namespace arcqk::formulas {

struct Spectrum {
  std::vector<Value> values;     // ascending
  std::vector<Value> couplings;  // B_ij for j < i, row after row
};

// Of a symmetric matrix A, from its lower triangle; and of F'F. The entries stand row after row.
Spectrum spectrum_of(Graph& graph, Index order, std::span<const Value> a);
Spectrum spectrum_of_gram(Graph& graph, Index order, std::span<const Value> f);

// An energy with the same gradient, and with the right Hessian. The spectra are in the order of
// their making.
Value with_turning(Graph& graph, Value energy, std::span<const Spectrum> spectra);

}  // namespace arcqk::formulas
