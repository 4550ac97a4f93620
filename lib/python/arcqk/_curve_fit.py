"""scipy.optimize.curve_fit's interface."""

import inspect
import warnings
from functools import partial
from typing import Any, Callable, Optional

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import OptimizeWarning

from ._arrays import Array, real, unmasked
from ._core import EvaluationLimit
from ._least_squares import FREE, Fit, box_of


def first_guess(f: Callable[..., Any], bounds: Any) -> Array:
    """1 for each of f's parameters, or a point within its bounds."""
    kinds = [parameter.kind for parameter in inspect.signature(f).parameters.values()]
    n = sum(kind <= inspect.Parameter.POSITIONAL_OR_KEYWORD for kind in kinds) - 1
    if n < 1:
        raise ValueError("Unable to determine the number of fit parameters: give `p0`.")
    return np.array([(low + high) / 2 if np.isfinite(high - low) else
                     low + 1 if np.isfinite(low) else high - 1 if np.isfinite(high) else 1
                     for low, high in zip(*box_of(bounds, n).values())])


def without_nan(t: Any, y: Array, sigma: Any, policy: str) -> tuple[Any, Array, Any]:
    if policy not in ("raise", "omit"):
        raise ValueError("`nan_policy` must be None, 'raise' or 'omit'.")
    is_kept = ~(np.isnan(y) | np.isnan(t).reshape(-1, y.shape[-1]).any(axis=0))
    if is_kept.all():
        return t, y, sigma
    if policy == "raise":
        raise ValueError("The input contains nan values")
    if np.size(sigma) > 1:
        sigma = real(sigma, "sigma")[np.ix_(*[is_kept] * np.ndim(sigma))]
    return np.asarray(t)[..., is_kept], y[is_kept], sigma


# These three are no lambdas, so that `workers` can send them to other processes.
def unchanged(values: Any) -> Any:
    return values


def divide_rows(divisors: Array, values: Any) -> Any:
    return (np.asarray(values).T / divisors).T


def misfit(f: Callable[..., Any], t: Any, y: Array, whiten: Callable[[Any], Any], p: Any) -> Any:
    return whiten(f(t, *p) - y)


def whitener(sigma: Any, m: int) -> Callable[[Any], Any]:
    """Divides residuals, or a Jacobian's rows, by the data's standard deviations."""
    if sigma is None:
        return unchanged
    spread = real(sigma, "sigma")
    if spread.size == 1 or spread.shape == (m,):
        return partial(divide_rows, spread.ravel())
    if spread.shape != (m, m):
        raise ValueError("`sigma` has an incorrect shape.")
    try:
        factor = cholesky(spread, lower=True)
    except np.linalg.LinAlgError as error:
        raise ValueError("`sigma` must be positive definite.") from error
    return partial(solve_triangular, factor, lower=True, check_finite=False)


def curve_fit(f: Callable[..., Any], xdata: Any, ydata: Any, p0: Any = None, sigma: Any = None,
              absolute_sigma: bool = False, check_finite: Optional[bool] = None, bounds: Any = FREE,
              method: Optional[str] = None, jac: Any = None, *, full_output: bool = False,
              nan_policy: Optional[str] = None, **options: Any) -> tuple[Any, ...]:
    """Fits ydata = f(xdata, *parameters), as scipy.optimize.curve_fit does.

    Further keywords are those of least_squares. Returns the parameters and their covariance.
    """
    if check_finite is None:
        check_finite = nan_policy is None
    as_array: Any = np.asarray_chkfinite if check_finite else np.asarray
    y = np.atleast_1d(as_array(unmasked(ydata, "ydata"), float))
    is_array = isinstance(xdata, (list, tuple, np.ndarray))
    t = as_array(unmasked(xdata, "xdata"), float) if is_array else xdata
    if nan_policy is not None:
        t, y, sigma = without_nan(t, y, sigma, nan_policy)
    if y.size == 0:
        raise ValueError("`ydata` must not be empty!")
    if "maxfev" in options:
        options["max_nfev"] = options.pop("maxfev") or None
    if "args" in options:
        raise ValueError("`args` is not an argument of curve_fit.")
    whiten = whitener(sigma, y.size)
    start = first_guess(f, bounds) if p0 is None else np.ravel(p0)
    fit = Fit(partial(misfit, f, t, y, whiten), start,
              (lambda p: whiten(jac(t, *p))) if callable(jac) else jac or "2-point", bounds,
              method=method, **options)
    if fit.x.size > fit.residual_count and bounds is FREE:
        raise TypeError(f"The number of func parameters={fit.x.size} exceeds that of the data.")
    result = fit.solve()
    if options.get("gtol") and result.summary["status"] == "stalled":
        fit.drop_gtol()  # which in SciPy is one way to end among several, and may be out of reach
        result = fit.solve()
    if not result.success:
        raise RuntimeError(f"Optimal parameters not found: {result.message}")
    try:
        found = fit.covariance(None, False, absolute_sigma)
    except EvaluationLimit:
        raise RuntimeError("Optimal parameters were found, but `maxfev` leaves too few calls for "
                           "their covariance.") from None
    covariance: Any = found.matrix
    if not np.isfinite(covariance).all():
        covariance.fill(np.inf)
        warnings.warn(f"Covariance of the parameters could not be estimated. {found.message}",
                      OptimizeWarning, stacklevel=2)
    if not full_output:
        return fit.x, covariance
    details = {"fvec": fit.residuals(), "nfev": fit.calls}
    return fit.x, covariance, details, result.message, result.status
