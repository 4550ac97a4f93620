// Every preconditioner, with the terms on which it is used.
#pragma once

#include <memory>
#include <vector>

#include "preconditioners/preconditioner.hpp"

namespace arcqk {

enum class Family { smooth, least_squares };

// When `preconditioner=auto` takes one up.
enum class Adoption { never, when_it_pays, at_once };

struct ListedPreconditioner {
  Preconditioner name;
  Adoption adoption;
  std::unique_ptr<AbstractPreconditioner> object;
};

inline constexpr Index most_preconditioners = 11;

// The preconditioners for one kind of problem, the weakest first. They allocate nothing until used.
std::vector<ListedPreconditioner> list_preconditioners(Context& context, const Options& options,
                                                       Family family);

}  // namespace arcqk
