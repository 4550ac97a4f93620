"""Solves a System through petsc4py, on any number of ranks. Each rank evaluates the whole of it."""

import ctypes
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Optional

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from snes.systems import Array, System

LIBRARY = ctypes.CDLL(PETSc.__file__)
TIME_STEPS = 4

# The shift lets LU through a null space.
NEWTON = "-snes_type newtonls -ksp_type preonly -pc_type lu -pc_factor_shift_type nonzero"
ARCQK = "-snes_type arcqk"


@dataclass
class Outcome:
    reason: int = 0
    iterations: int = 0
    states: list[Array] = field(default_factory=list)  # the start, and the end of each solve
    counts: Counter[str] = field(default_factory=Counter)


def whole(vector: Any) -> Array:
    scatter, gathered = PETSc.Scatter.toAll(vector)
    scatter.scatter(vector, gathered)
    return np.array(gathered.array_r)


class Program:
    """A SNES or a TS with the system's routines. A caller may change it before solve()."""

    def __init__(self, system: System, options: str) -> None:
        self.system, self.outcome = system, Outcome()
        database = PETSc.Options()
        for name in database.getAll():
            database.delValue(name)
        database.insertString(options)
        n = len(system.start)
        self.matrix = PETSc.Mat().createAIJ(n, nnz=min(n, 7))
        self.matrix.setFromOptions()
        self.matrix.setUp()
        self.x = self.matrix.createVecRight()
        self.own = slice(*self.x.getOwnershipRange())
        self.x.array[:] = system.unit * system.start[self.own]
        pattern = abs(system.gradient.T) @ abs(system.gradient)
        self.write(pattern, self.matrix)
        if system.has_null_space:
            self.matrix.setNullSpace(PETSc.NullSpace().create(constant=True))
        if system.time_step is None:
            self.snes = PETSc.SNES().create()
            self.snes.setFunction(lambda _, x, f: self.residual(x, None, f), self.x.duplicate())
            self.snes.setJacobian(lambda _, x, a, b: self.jacobian(x, 0, a, b), self.matrix)
            if system.has_objective:
                self.snes.setObjective(lambda _, x: system.objective(whole(x)))
            self.snes.setFromOptions()
            return
        self.ts = PETSc.TS().create()
        self.ts.setType("beuler")
        self.ts.setIFunction(lambda _, t, x, v, f: self.residual(x, v, f), self.x.duplicate())
        self.ts.setIJacobian(lambda _, t, x, v, s, a, b: self.jacobian(x, s, a, b), self.matrix)
        self.ts.setTimeStep(system.time_step)
        self.ts.setMaxSteps(TIME_STEPS)
        self.ts.setErrorIfStepFails(False)
        self.ts.setPostStep(lambda ts: self.outcome.states.append(whole(ts.getSolution())))
        self.ts.setFromOptions()
        self.snes = self.ts.getSNES()

    def write(self, entries: Any, matrix: Any) -> None:
        rows = sparse.csr_matrix(entries)[self.own]
        matrix.setValuesCSR(rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType),
                            rows.data)
        matrix.assemble()

    def residual(self, x: Any, velocity: Optional[Any], f: Any) -> None:
        self.outcome.counts["residuals"] += 1
        at = whole(x)
        if self.system.contains(at):
            rate = None if velocity is None else whole(velocity)
            f.array[:] = self.system.residual(at, rate)[self.own]
        elif self.system.flags_domain:
            flag(self.snes, "Function")
        else:
            f.array[:] = np.nan

    def jacobian(self, x: Any, shift: float, operator: Any, matrix: Any) -> None:
        self.outcome.counts["Jacobians"] += 1
        matrix.zeroEntries()
        self.write(self.system.jacobian(whole(x), shift), matrix)
        operator.assemble()

    def solve(self) -> Outcome:
        outcome = self.outcome
        outcome.states = [whole(self.x)]
        if self.system.time_step is None:
            self.snes.solve(None, self.x)
            outcome.states.append(whole(self.x))
        else:
            self.ts.solve(self.x)
        solver = self.snes if self.system.time_step is None else self.ts
        outcome.reason = solver.getConvergedReason()
        outcome.iterations = self.snes.getIterationNumber()
        outcome.counts["products"] = (self.snes.getLinearSolveIterations() if solver is self.snes
                                      else self.ts.getKSPIterations())
        return outcome


def flag(snes: Any, routine: str) -> None:
    """Calls SNESSetFunctionDomainError or SNESSetJacobianDomainError, which petsc4py lacks."""
    getattr(LIBRARY, f"SNESSet{routine}DomainError")(ctypes.c_void_p(snes.handle))
