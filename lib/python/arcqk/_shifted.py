"""Many shifted linear systems from one Krylov space."""

from dataclasses import dataclass
from typing import Any

from scipy.sparse.linalg import LinearOperator

from . import _core
from ._arrays import Array, read, settings_of, vector, write
from ._matrices import canonical, pattern_of, with_mirror_places


@dataclass
class ShiftResult:
    shift: float
    status: str  # only "converged" is a success
    iterations: int
    residual_norm: float  # recomputed from x
    tolerance: float
    solution_norm: float
    misfit_norm: float  # |A x - b|, for least squares
    x: Array


class ShiftedSolver:
    """Solves (A + shift I) x = b for a symmetric A, or with `least_squares`,
    (A'A + shift I) x = A'b. A is dense, sparse or a LinearOperator. Keywords are arcqk's options.
    """

    def __init__(self, a: Any, b: Any, shifts: Any, *, least_squares: bool = False,
                 **options: Any) -> None:
        parts: dict[str, Any] = {"b": vector(b, "b"), "shifts": vector(shifts, "shifts")}
        if isinstance(a, LinearOperator):
            parts.update(pattern=tuple(a.shape),
                         product=lambda v, out: write(out, a.matvec(read(v)), "matvec"),
                         transpose_product=lambda u, out: write(out, a.rmatvec(read(u)), "rmatvec"))
        else:
            rows = canonical(a)
            if not least_squares and rows.shape[0] == rows.shape[1]:
                rows = with_mirror_places(rows)
            parts.update(pattern=pattern_of(rows), entries=vector(rows.data, "a"))
        self._count = parts["shifts"].size
        self._solver = _core.Shifted(parts, least_squares, settings_of(options))

    def solve(self, position: int) -> ShiftResult:
        """For the shift at this position, resuming from the work done for others."""
        result = self._solver.solve(position)
        result["x"] = read(result["x"])
        return ShiftResult(**result)

    def solve_all(self) -> list[ShiftResult]:
        self._solver.solve(None)
        return [self.solve(position) for position in range(self._count)]
