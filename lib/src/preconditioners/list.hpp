// Every preconditioner, with the terms on which it is used.
#pragma once

#include <memory>
#include <vector>

#include "preconditioners/preconditioner.hpp"

namespace arcqk {

enum class Family { smooth, least_squares };

// When `preconditioner=auto` takes one up.
enum class Adoption { never, at_break_even, at_once };

// What one wants of a smooth problem's sparse Hessian.
enum class MatrixUse { none, if_cheap, required };

struct ListedPreconditioner {
  Preconditioner name;
  Adoption adoption;
  MatrixUse matrix_use;
  std::unique_ptr<AbstractPreconditioner> object;
};

// Those for one kind of problem, the strongest first. They allocate nothing before they are used.
std::vector<ListedPreconditioner> list_preconditioners(Context& context, const Options& options,
                                                       Family family);

}  // namespace arcqk
