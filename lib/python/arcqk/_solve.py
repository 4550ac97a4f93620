"""One solve, which may have to go on with a larger pattern."""

import time
from dataclasses import dataclass
from typing import Any, Callable, Optional

import numpy as np

from . import _core
from ._arrays import Array
from ._matrices import MatrixCallback, PatternGrew


@dataclass
class Step:
    number: int  # 0 for the start
    objective: float
    accepted: bool
    length: float
    rho: float


def solve(parts: dict[str, Any], matrix: Optional[MatrixCallback], x: Array,
          settings: dict[str, str], watch: Optional[Callable[[Step], bool]],
          prints: bool, solver: Any) -> dict[str, Any]:
    """Minimises from x, which holds the last accepted point throughout. `watch` may stop it."""
    core: _core.Solver = _core.Solver() if solver is None else solver._core
    if "lower_bounds" in parts:
        np.clip(x, parts["lower_bounds"], parts["upper_bounds"], out=x)
    if not np.isfinite(x).all():
        raise ValueError("`x0` is not finite.")
    if not (watch or prints or matrix):
        return core.solve(parts, x, settings, None)
    settings = dict(settings)
    limits = {name: float(settings[name]) for name in ("max-iterations", "max-time")
              if name in settings}
    start, steps, first_norm = time.monotonic(), -1, 0.0

    def on_iteration(_: memoryview, number: int, objective: float, norm: float, accepted: bool,
                     length: float, rho: float) -> bool:
        nonlocal steps, first_norm
        if number == 0 and steps >= 0:
            return False
        steps += 1
        first_norm = first_norm or norm
        if prints:
            print(f"{steps:5d}  f = {objective:.9e}  |g| = {norm:.2e}{'' if accepted else '  r'}")
        return watch is not None and watch(Step(steps, objective, accepted, length, rho))

    while True:
        try:
            described = {**parts, **(matrix.describe(x) if matrix else {})}
            summary = core.solve(described, x, settings, on_iteration)
            return {**summary, "iterations": max(steps, 0)}
        except PatternGrew:
            spent = {"max-iterations": max(steps, 0), "max-time": time.monotonic() - start}
            settings.update({name: str(max(limits[name] - spent[name], 0)) for name in limits})
            if float(settings.get("rtol", "0").replace("auto", "0")) > 0 and steps >= 0:
                atol = float(settings.get("atol", "0").replace("auto", "0"))
                settings.update(atol=str(atol + float(settings["rtol"]) * first_norm), rtol="0")
