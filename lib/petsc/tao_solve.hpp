// TaoSolve(), by arcqk's steps under TAO's monitors and convergence test.
#pragma once

#include "plug_in.hpp"

namespace arcqk::petsc {

void solve(Tao tao, PlugIn& plug_in);

}  // namespace arcqk::petsc
