"""Derivatives by differences: the solver's own, or SciPy's for callers who name their steps."""

from dataclasses import dataclass
from multiprocessing import Pool
from typing import Any, Callable, Mapping, Optional

import numpy as np
from scipy.optimize._numdiff import approx_derivative
from scipy.sparse import csr_matrix

from . import _core
from ._arrays import Array, write

SCHEMES = ("2-point", "3-point", "cs")


@dataclass
class Bound:
    """A function with its further arguments. Unlike a lambda, it can be sent to another process."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: Mapping[str, Any]

    def __call__(self, x: Any) -> Any:
        return self.function(x, *self.args, **self.kwargs)


def map_with(workers: Any, function: Callable[[Any], Any], points: list[Any]) -> list[Any]:
    """`workers` is like `map`, or a number of processes, with -1 for one on each core."""
    if callable(workers) or workers == 1:
        return list((map if workers == 1 else workers)(function, points))
    with Pool(None if workers == -1 else workers) as pool:
        return pool.map(function, points)


def is_scheme(value: Any) -> bool:
    return isinstance(value, str) and value in SCHEMES


def own_differences(function: Callable[[Array], Any], rows: int, parts: dict[str, Any],
                    settings: dict[str, str]) -> Callable[[Array], Any]:
    """The Jacobian as a solve takes it, within the bounds and the pattern of `parts`."""
    fit = {name: parts[name] for name in ("lower_bounds", "upper_bounds", "pattern")
           if name in parts}
    fit.update(residual_count=rows,
               residuals=lambda x, out: write(out, function(np.frombuffer(x)), "fun"))

    def derivative(x: Array) -> Any:
        values = np.array(_core.jacobian(fit, x, settings))
        if "pattern" not in fit:
            return values.reshape(rows, x.size)
        return csr_matrix((values, fit["pattern"][3], fit["pattern"][2]), (rows, x.size))
    return derivative


def differences(function: Callable[[Any], Any], scheme: str, parts: dict[str, Any],
                evaluate: Optional[Callable[[list[Any]], list[Any]]] = None,
                **steps: Any) -> Callable[[Array], Any]:
    """Keeps within the bounds of the problem's `parts`. A fixed unknown gets the derivative 0.

    `evaluate`, if given, takes the function's place for all of a derivative's points at once.
    """
    bounds = (parts.get("lower_bounds", -np.inf), parts.get("upper_bounds", np.inf))

    def by(source: Callable[[Any], Any], x: Array, center: Any = None) -> Any:
        with np.errstate(invalid="ignore", divide="ignore"):
            return approx_derivative(source, x, scheme, f0=center, bounds=bounds, **steps)

    def at_once(x: Array, values_at: Callable[[list[Any]], list[Any]]) -> Any:
        center, points = np.atleast_1d(function(x)), []

        def record(point: Any) -> Any:
            points.append(point.copy())
            return center

        by(record, x, center)
        values = iter(values_at(points))
        return by(lambda _: next(values), x, center)

    def derivative(x: Array) -> Any:
        found = at_once(x, evaluate) if evaluate else by(function, x)
        is_fixed = np.broadcast_to(bounds[0] == bounds[1], x.shape)
        if isinstance(found, np.ndarray):
            found[..., is_fixed] = 0
        else:
            found.data[is_fixed[found.indices]] = 0
        return found
    return derivative
