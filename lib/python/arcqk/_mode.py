"""The softest mode at a point, for buckling and vibration."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core
from ._arrays import Array, real, settings_of
from ._formulas import Energy, Residuals
from ._smooth import Smooth, source_for


@dataclass
class Mode:
    eigenvalue: float
    vector: Array  # shaped like x, with v'Bv = 1; 0 where x is fixed or presses against a bound
    residual: float  # the norm of H v - lambda B v in B's inverse; some eigenvalue lies this near
    converged: bool  # if not, a limit ended the search, or a callback gave NaN


def lowest_mode(fun: Any, x: Any, args: Any = (), *, masses: Any = None, jac: Any = None,
                hess: Any = None, hessp: Any = None, bounds: Any = None, **options: Any) -> Mode:
    """The lowest eigenvalue of H v = lambda B v, with its vector.

    H is the Hessian of `fun` at x, and B the diagonal matrix of the `masses`, which are ones by
    default. An Energy also takes one mass for each node. The other arguments are those of minimize.
    """
    if isinstance(fun, Residuals):
        raise ValueError("A least-squares problem has no lowest mode; give an objective.")
    solver = options.pop("solver", None)
    core: _core.Solver = _core.Solver() if solver is None else solver._core
    problem = Smooth(fun, x, "x", args, jac, hess, hessp, bounds, options)
    settings = settings_of({"hessian": source_for(hess), **options})
    point, parts, vector = problem.x, problem.parts, np.zeros(problem.x.size)
    if isinstance(fun, Energy):
        problem.take_formulas()
        if masses is not None:
            parts["masses"] = fun._spread(masses, "masses")
        with fun._lock:
            found = core.lowest_mode(parts, point, settings, vector)
    else:
        if masses is not None:
            given = real(masses, "masses")
            if given.shape not in ((), point.shape):
                raise ValueError(f"`masses` has the shape {given.shape}, which does not fit x's "
                                 f"{point.shape}.")
            parts["masses"] = np.full(point.size, given)
        _, _, curvature = problem.take_callbacks(settings)
        found = core.lowest_mode({**parts, **curvature.describe(point)}, point, settings, vector)
    return Mode(vector=vector.reshape(problem.shaped.shape), **found)
