"""One solve."""

import inspect
from dataclasses import dataclass
from typing import Any, Callable, Optional

import numpy as np

from . import _core
from ._arrays import Array
from ._matrices import MatrixCallback


@dataclass
class Step:
    number: int  # 0 for the start
    objective: float
    accepted: bool
    length: float
    rho: float


def takes_result(callback: Optional[Callable[..., Any]]) -> bool:
    """Whether one of SciPy's callbacks wants an OptimizeResult, and not x."""
    try:
        return callback is not None and (
            set(inspect.signature(callback).parameters) == {"intermediate_result"})
    except (TypeError, ValueError):
        return False


def solve(parts: dict[str, Any], matrix: Optional[MatrixCallback], x: Array,
          settings: dict[str, str], watch: Optional[Callable[[Step], bool]],
          prints: bool, solver: Any) -> dict[str, Any]:
    """Minimises from x, which holds the last accepted point throughout. `watch` may stop it."""
    core: _core.Solver = _core.Solver() if solver is None else solver._core
    if "lower_bounds" in parts:
        np.clip(x, parts["lower_bounds"], parts["upper_bounds"], out=x)
    if not np.isfinite(x).all():
        raise ValueError("`x0` is not finite.")

    def on_iteration(_: memoryview, number: int, objective: float, norm: float, accepted: bool,
                     length: float, rho: float) -> bool:
        if prints:
            print(f"{number:5d}  f = {objective:.9e}  |g| = {norm:.2e}{'' if accepted else '  r'}")
        return watch is not None and watch(Step(number, objective, accepted, length, rho))

    described = {**parts, **(matrix.describe(x) if matrix else {})}
    return core.solve(described, x, settings, on_iteration if watch or prints else None)
