"""Robust losses, for the members of a result and for those that a callable defines."""

from typing import Any, Callable

import numpy as np
from scipy.sparse import diags
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ._arrays import Array

# rho' and rho' + 2 z rho'' of each loss.
SLOPES: dict[str, Callable[[Array], tuple[Any, Any]]] = {
    "huber": lambda z: (np.maximum(z, 1) ** -0.5, 1.0 * (z <= 1)),
    "soft_l1": lambda z: ((1 + z) ** -0.5, (1 + z) ** -1.5),
    "cauchy": lambda z: (1 / (1 + z), (1 - z) / (1 + z) ** 2),
    "arctan": lambda z: (1 / (1 + z * z), (1 - 3 * z * z) / (1 + z * z) ** 2),
}


def scale_rows(factors: Array, matrix: Any) -> Any:
    weights = diags(factors)
    return (aslinearoperator(weights) if isinstance(matrix, LinearOperator) else weights) @ matrix


class Loss:
    """A name, or a callable that returns rho and its two derivatives at z = (r / scale)^2."""

    def __init__(self, loss: Any, scale: float) -> None:
        self.function = loss if callable(loss) else None
        self.name = "linear" if self.function else str(loss).replace("-", "_")
        self.scale = scale
        self.group_sizes: Any = None  # of the residuals that share one z

    def weigh(self, residuals: Array, jacobian: Any) -> tuple[Array, Any]:
        """The cost's gradient, and the J for which J'J is the model of its Hessian."""
        z = (residuals / self.scale) ** 2
        if self.group_sizes is not None:
            starts = np.cumsum(self.group_sizes) - self.group_sizes
            z = np.repeat(np.add.reduceat(z, starts), self.group_sizes)
        if self.function:
            _, slope, bend = self.function(z)
            curvature = slope + 2 * z * bend
        elif self.name in SLOPES:
            slope, curvature = SLOPES[self.name](z)
            curvature = curvature if self.group_sizes is None else slope
        else:
            return jacobian.T @ residuals, jacobian
        return (jacobian.T @ (slope * residuals),
                scale_rows(np.sqrt(np.maximum(curvature, np.finfo(float).eps)), jacobian))

    def roots(self, residuals: Array) -> tuple[Array, Array]:
        """Residuals whose plain cost is the callable's, and their derivatives by the given ones."""
        assert self.function
        rho, slope, _ = self.function((residuals / self.scale) ** 2)
        roots = np.copysign(self.scale * np.sqrt(rho), residuals)
        return roots, np.divide(slope * residuals, roots, out=np.sqrt(slope), where=roots != 0)
