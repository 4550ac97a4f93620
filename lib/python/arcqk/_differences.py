"""Derivatives by SciPy's own differences, for callers who name their steps."""

from typing import Any, Callable

import numpy as np
from scipy.optimize._numdiff import approx_derivative

from ._arrays import Array

SCHEMES = ("2-point", "3-point", "cs")


def is_scheme(value: Any) -> bool:
    return isinstance(value, str) and value in SCHEMES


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
