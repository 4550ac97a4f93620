"""What can be asked about a problem at one point: its derivatives' errors, and a fit's."""

import re
from dataclasses import dataclass
from typing import Any, Callable, Mapping, NamedTuple, Optional

import numpy as np

from . import _core
from ._arrays import Array, settings_of, vector
from ._calls import Bound, Counted
from ._formulas import Energy, Residuals
from ._least_squares import FREE, Covariance, Fit
from ._objective import Curvature, Objective, bounds_of


class DerivativeEntry(NamedTuple):
    row: int
    column: int  # 0 for a gradient
    given: float
    estimate: float  # from differences
    error: float  # their disagreement, relative to their size


@dataclass
class DerivativeCheck:
    callback: str  # such as "jac"
    passed: bool  # no error beyond what differences can explain
    worst: list[DerivativeEntry]  # the entries that disagree most, worst first


@dataclass
class DerivativeReport:
    passed: bool
    message: str  # a sentence that names the worst entry
    checks: list[DerivativeCheck]

    def __bool__(self) -> bool:
        return self.passed


def report_on(parts: dict[str, Any], x: Array, options: dict[str, Any],
              product: str) -> DerivativeReport:
    """With the library's callbacks under their names in Python."""
    names = {"objective": "fun", "residuals": "fun", "objective_and_gradient": "fun",
             "gradient": "jac", "hessian_values": "hess", "hessian_matrix": "hess",
             "hessian_product": product, "hessian_diagonal": "hess_diagonal",
             "jacobian_values": "jac", "jacobian_matrix": "jac", "jacobian_product": "jac.matvec",
             "jacobian_transpose_product": "jac.rmatvec"}
    passed, message, checks = _core.check_derivatives(parts, x, settings_of(options))
    message = re.sub(rf"\b({'|'.join(names)})(?= callback| gives)",
                     lambda found: f"`{names[found[0]]}`", message)
    return DerivativeReport(passed, message, [
        DerivativeCheck(names[name], is_right, [DerivativeEntry(*entry) for entry in worst])
        for name, is_right, worst in checks])


def check_derivatives(fun: Callable[..., Any], x: Any, args: Any = (), *, jac: Any = None,
                      hess: Any = None, hessp: Any = None, hess_diagonal: Any = None,
                      bounds: Any = None, kwargs: Optional[Mapping[str, Any]] = None,
                      **options: Any) -> DerivativeReport:
    """Compares each derivative that is given with differences near x, and names the worst entries.

    The arguments are those of minimize if `fun` returns a number, or with `jac=True` a number and
    a gradient. They are those of least_squares if it returns an array.
    """
    if isinstance(fun, (Energy, Residuals)):
        raise ValueError("arcqk works out the derivatives of formulas, so they need no check.")
    if jac is not True and not callable(jac):
        raise ValueError("There is nothing to check: `jac` must be a callable, or True.")
    point, extra = vector(x, "x"), args if isinstance(args, tuple) else (args,)
    function = Bound(fun, extra, kwargs or {})
    curvature = Curvature(hess, hessp, hess_diagonal, extra, point.size)
    if jac is not True and not curvature.is_given and hess_diagonal is None and \
            np.ndim(function(point.copy())) > 0:
        fit = Fit(fun, point, jac, FREE if bounds is None else bounds, args=extra, kwargs=kwargs)
        return report_on(fit.parts(), point, options, "")
    box = bounds_of(bounds, point.size)
    slopes = jac if jac is True else Bound(jac, extra, kwargs or {})
    parts = {**Objective(Counted(function, {}), slopes, (), point, box).parts, **box,
             **curvature.describe(point)}
    if hessp is None or "product" in parts and callable(hess):
        return report_on(parts, point, options, "hess")
    return report_on({**parts, **curvature.products()}, point, options, "hessp")


def covariance(fun: Any, x: Any, jac: Any = "2-point", bounds: Any = FREE, *,
               parameters: Any = None, errors_only: bool = False, absolute_sigma: bool = False,
               **keywords: Any) -> Covariance:
    """The covariance of a fit's parameters at its answer x, given the arguments of least_squares.

    `parameters` chooses positions in x.ravel(). `errors_only` leaves out the matrix, which may be
    large. With `absolute_sigma`, the residuals are known to have a variance of 1.
    """
    return Fit(fun, x, jac, bounds, **keywords).covariance(parameters, errors_only, absolute_sigma)
