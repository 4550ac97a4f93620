"""scipy.optimize.curve_fit's interface."""

import inspect
import warnings
from typing import Any, Callable, Optional

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import OptimizeWarning

from ._arrays import Array, real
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


def whitener(sigma: Any, m: int) -> Callable[[Any], Any]:
    """Divides residuals, or a Jacobian's rows, by the data's standard deviations."""
    if sigma is None:
        return lambda values: values
    spread = real(sigma, "sigma")
    if spread.size == 1 or spread.shape == (m,):
        return lambda values: (np.asarray(values).T / spread.ravel()).T
    if spread.shape != (m, m):
        raise ValueError("`sigma` has an incorrect shape.")
    try:
        factor = cholesky(spread, lower=True)
    except np.linalg.LinAlgError as error:
        raise ValueError("`sigma` must be positive definite.") from error
    return lambda values: solve_triangular(factor, values, lower=True, check_finite=False)


def curve_fit(f: Callable[..., Any], xdata: Any, ydata: Any, p0: Any = None, sigma: Any = None,
              absolute_sigma: bool = False, check_finite: bool = True, bounds: Any = FREE,
              method: Optional[str] = None, jac: Any = None, *, full_output: bool = False,
              **options: Any) -> tuple[Any, ...]:
    """Fits ydata = f(xdata, *parameters), as scipy.optimize.curve_fit does.

    Further keywords are those of least_squares. Returns the parameters and their covariance.
    """
    as_array: Any = np.asarray_chkfinite if check_finite else np.asarray
    y = np.atleast_1d(as_array(ydata, float))
    t = as_array(xdata, float) if isinstance(xdata, (list, tuple, np.ndarray)) else xdata
    if y.size == 0:
        raise ValueError("`ydata` must not be empty!")
    if "maxfev" in options:
        options["max_nfev"] = options.pop("maxfev") or None
    if "args" in options:
        raise ValueError("`args` is not an argument of curve_fit.")
    whiten = whitener(sigma, y.size)
    start = first_guess(f, bounds) if p0 is None else np.ravel(p0)
    fit = Fit(lambda p: whiten(f(t, *p) - y), start,
              (lambda p: whiten(jac(t, *p))) if callable(jac) else jac or "2-point", bounds,
              method=method, **options)
    if fit.x.size > fit.residual_count and bounds is FREE:
        raise TypeError(f"The number of func parameters={fit.x.size} exceeds that of the data.")
    result = fit.run()
    if not result.success:
        raise RuntimeError(f"Optimal parameters not found: {result.message}")
    covariance, message = fit.covariance(bool(absolute_sigma))
    if not np.isfinite(covariance).all():
        covariance.fill(np.inf)
        warnings.warn(f"Covariance of the parameters could not be estimated. {message}",
                      OptimizeWarning, stacklevel=2)
    details = ({"nfev": result.nfev, "fvec": result.fun}, result.message, result.status)
    return (fit.x, covariance, *(details if full_output else ()))
