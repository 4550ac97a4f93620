// SNESSolve(), by arcqk's steps under SNES's monitors and convergence test.
#pragma once

#include "plug_in.hpp"
#include "sign.hpp"

namespace arcqk::petsc {

void solve(SNES snes, PC pc, PlugIn& plug_in, SignMemory& sign);

}  // namespace arcqk::petsc
