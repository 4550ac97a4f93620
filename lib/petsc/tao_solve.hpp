// TaoSolve(), by arcqk's steps under TAO's monitors and convergence test.
#pragma once

#include <arcqk/options.hpp>
#include <arcqk/summary.hpp>

#include "handles.hpp"

namespace arcqk::petsc {

Summary solve(Tao tao, Options options);

}  // namespace arcqk::petsc
