// The options' enumerators as text, in the order of their declaration.
#pragma once

#include <arcqk/options.hpp>

#include <array>

namespace arcqk {

constexpr auto names_of(Method /*tag*/) { return std::array{"arcqk", "arcq", "steihaug"}; }
constexpr auto names_of(ShiftMode /*tag*/) { return std::array{"lazy", "eager"}; }
constexpr auto names_of(Rules /*tag*/) { return std::array{"tuned", "paper", "guaranteed"}; }
constexpr auto names_of(Backend /*tag*/) { return std::array{"tbb", "openmp"}; }
constexpr auto names_of(Route /*tag*/) { return std::array{"auto", "pooled", "distributed"}; }
constexpr auto names_of(Hessian /*tag*/) {
  return std::array{"auto", "sparse", "products", "fd", "lbfgs", "sr1"};
}
constexpr auto names_of(Preconditioner /*tag*/) {
  return std::array{"auto",     "none",           "diagonal", "banded",
                    "cholesky", "block-diagonal", "user",     "multigrid"};
}
constexpr auto names_of(Krylov /*tag*/) {
  return std::array{"auto", "cg", "minres", "cgls", "lsqr", "lsmr"};
}

constexpr auto names_of(Loss /*tag*/) {
  return std::array{"linear", "huber", "soft-l1", "cauchy", "arctan"};
}

constexpr bool is_quasi_newton(Hessian source) {
  return source == Hessian::lbfgs || source == Hessian::sr1;
}

// "invalid" for a number that is no enumerator.
template <class Enum>
constexpr const char* name_of(Enum value) {
  const auto names = names_of(value);
  const auto position = static_cast<std::size_t>(value);
  return position < names.size() ? names[position] : "invalid";
}

}  // namespace arcqk
