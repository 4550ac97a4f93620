"""Derivatives by differences: the solver's own, or SciPy's for callers who name their steps."""

from typing import Any, Callable

import numpy as np
from scipy.optimize._numdiff import approx_derivative
from scipy.sparse import csr_matrix

from . import _core
from ._arrays import Array, write

SCHEMES = ("2-point", "3-point", "cs")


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
                **steps: Any) -> Callable[[Array], Any]:
    """Keeps within the bounds of the problem's `parts`. A fixed unknown gets the derivative 0."""
    bounds = (parts.get("lower_bounds", -np.inf), parts.get("upper_bounds", np.inf))

    def derivative(x: Array) -> Any:
        with np.errstate(invalid="ignore", divide="ignore"):
            found = approx_derivative(function, x, scheme, bounds=bounds, **steps)
        is_fixed = np.broadcast_to(bounds[0] == bounds[1], x.shape)
        if isinstance(found, np.ndarray):
            found[..., is_fixed] = 0
        else:
            found.data[is_fixed[found.indices]] = 0
        return found
    return derivative
