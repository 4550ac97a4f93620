"""Judges the end of a solve by dense linear algebra, without PETSc or arcqk."""

from typing import Optional

import numpy as np

from snes.systems import Array, System

ACCURACY = 1e-4  # of the largest |u|, or of 1
TOLERANCE = 1e-8  # SNES's default
FLAT = 1e-7  # an eigenvalue of the scaled Jacobian that is 0 for all that a solver can tell


def fault(system: System, x: Array, before: Optional[Array] = None) -> str:
    """What keeps x from being a stable solution, or "". `before` is the last state of a TS."""
    if not (np.isfinite(x).all() and system.contains(x)):
        return "outside the domain"
    shift = 1 / system.time_step if system.time_step else 0
    residual = system.residual(x, None if before is None else shift * (x - before))
    allowed = ACCURACY * max(system.unit, min(abs(x).max(), 1e3 * system.unit))
    if np.any(abs(residual[system.is_held]) > allowed):
        return "off its Dirichlet values"
    if system.has_null_space:
        residual -= residual.mean()
        if abs(x.mean() - system.unit * system.start.mean()) > 1e3 * system.unit:
            return "far along the null space"
    free = ~system.is_held
    matrix = np.sign(system.factor) * system.jacobian(x, shift).toarray()[np.ix_(free, free)]
    scales = abs(matrix).sum(1)**-0.5
    values, vectors = np.linalg.eigh(scales[:, None] * matrix * scales)
    # Along a flat mode any place is as good, so the residual must just meet SNES's tolerance.
    stiffness = np.where(abs(values) > FLAT, abs(values), TOLERANCE / ACCURACY)
    step = scales * (vectors @ (vectors.T @ (scales * residual[free]) / stiffness))
    if not abs(step).max() <= allowed:
        return f"Newton's step is {abs(step).max() / system.unit:.1e}"
    return f"unstable, with an eigenvalue of {values[0]:.1e}" if values[0] < -FLAT else ""


def first_fault(system: System, states: list[Array]) -> str:
    """Of the start and the ends of the solves that followed it."""
    faults = (fault(system, x, before if system.time_step else None)
              for before, x in zip(states, states[1:]))
    return next(filter(None, faults), "")
