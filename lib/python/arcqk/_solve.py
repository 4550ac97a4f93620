"""One solve."""

import inspect
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Callable, Optional

import numpy as np

from . import _core
from ._arrays import Array, read, real

# The limits that a guide's stage and the solver's own share, with what each one counts.
LIMITS = {"max-iterations": "iterations", "max-products": "hessian_products", "max-time": "seconds"}
TOTALS = ("iterations", "rejected_steps", "evaluations", "products", "factorizations",
          "columns_formed", "shifts_resumed", "products_replayed", "seconds")


@dataclass
class Guide:
    """Derivatives from differences with fixed steps, which do not know their own error.

    So they guide a solve only while its moves are longer than those steps. Nearer to the answer it
    would crawl, or end where their error cancels the gradient. The solver's own differences finish.
    """

    parts: dict[str, Any]
    steps: Callable[[Array], Any]


@dataclass
class Step:
    number: int  # 0 for the start
    objective: float
    accepted: bool
    length: float
    rho: float
    evaluations: int  # that the library has counted


class Action(IntEnum):
    """What a watcher asks for, numbered as in C++."""
    PROCEED, STOP, CONVERGE = range(3)


def takes_result(callback: Optional[Callable[..., Any]]) -> bool:
    """Whether one of SciPy's callbacks wants an OptimizeResult, and not x."""
    try:
        return callback is not None and (
            set(inspect.signature(callback).parameters) == {"intermediate_result"})
    except (TypeError, ValueError):
        return False


def limit_parts(limit: Any, shape: tuple[int, ...]) -> dict[str, Any]:
    """The part for a `step_limit`, which sees vectors of this shape."""
    def ask(x: memoryview, d: memoryview) -> float:
        share = limit(read(x).reshape(shape), read(d).reshape(shape))
        if share is None or np.size(share) != 1:
            raise ValueError("`step_limit` must return one number, a share of the step.")
        return float(real(share, "step_limit").item())

    if limit is not None and not callable(limit):
        raise ValueError("`step_limit` must be a callable.")
    return {} if limit is None else {"step_limit": ask}


def move_into_bounds(x: Array, parts: dict[str, Any], name: str = "x0") -> None:
    if "lower_bounds" in parts:
        np.clip(x, parts["lower_bounds"], parts["upper_bounds"], out=x)
    if not np.isfinite(x).all():
        raise ValueError(f"`{name}` is not finite.")


def settings_after(first: dict[str, Any], settings: dict[str, str]) -> dict[str, str]:
    """What is left of each limit, and the tolerance that the first gradient has set."""
    left = {name: str(max(float(settings[name]) - first[count], 0))
            for name, count in LIMITS.items() if name in settings}
    if "rtol" in settings and np.isfinite(first["initial_gradient_norm"]):
        left.update(rtol="0", atol=str(float(settings.get("atol", 0)) +
                                       float(settings["rtol"]) * first["initial_gradient_norm"]))
    return {**settings, **left}


def joined(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    return {**{name: first[name] if name.startswith("initial_") else
               first[name] + value if name.endswith(TOTALS) else value
               for name, value in second.items()},
            "times": {phase: first["times"][phase] + seconds
                      for phase, seconds in second["times"].items()},
            "message": f"{second['message']} Before those, {first['iterations']} iterations "
                       "followed differences with fixed steps."}


def solve(parts: dict[str, Any], x: Array, settings: dict[str, str],
          watch: Optional[Callable[[Step], Action]], prints: bool, solver: Any,
          guide: Optional[Guide] = None) -> dict[str, Any]:
    """Minimises from x, which holds the last accepted point throughout. `watch` may stop it."""
    core: _core.Solver = _core.Solver() if solver is None else solver._core
    first: dict[str, Any] = {}  # the summary of the guide's stage, once that is over
    is_stopped = False

    def on_iteration(_: memoryview, number: int, objective: float, norm: float, accepted: bool,
                     length: float, rho: float, evaluations: int) -> Action:
        nonlocal is_stopped
        if first and number == 0:
            return Action.PROCEED
        step = Step(number + first.get("iterations", 0), objective, accepted, length, rho,
                    evaluations)
        if prints:
            print(f"{step.number:5d}  f = {objective:.9e}  |g| = {norm:.2e}"
                  f"{'' if accepted else '  r'}")
        action = Action.PROCEED if watch is None else watch(step)
        is_stopped = action != Action.PROCEED
        if is_stopped or guide is None or first or number == 0:
            return action
        return Action.STOP if length <= np.linalg.norm(guide.steps(x)) else Action.PROCEED

    watcher = on_iteration if watch or prints else None
    if guide is None:
        return core.solve(parts, x, settings, watcher)
    first = core.solve({**parts, **guide.parts}, x, settings, on_iteration)
    if is_stopped or first["status"].endswith("limit") or first["status"] == "unbounded":
        return first
    second = core.solve(parts, x, settings_after(first, settings), watcher)
    if second["status"].endswith("limit") and np.isnan(second["gradient_norm"]):  # at its start
        second.update(objective=first["objective"], gradient_norm=first["gradient_norm"])
    return joined(first, second)
