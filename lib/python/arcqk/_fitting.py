"""The interfaces of scipy.optimize.least_squares and curve_fit."""

import inspect
import warnings
from typing import Any, Callable, Mapping, Optional

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning
from scipy.optimize._numdiff import approx_derivative
from scipy.sparse import diags
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from . import _core
from ._arrays import Array, box, read, real, settings_of, vector, write
from ._matrices import MatrixCallback, canonical, pattern_of
from ._minimize import DIFFERENCES
from ._solve import Step, solve

FREE = (-np.inf, np.inf)

# rho' and rho' + 2 z rho'' of each loss.
SLOPES: dict[str, Callable[[Array], tuple[Any, Any]]] = {
    "huber": lambda z: (np.maximum(z, 1) ** -0.5, 1.0 * (z <= 1)),
    "soft-l1": lambda z: ((1 + z) ** -0.5, (1 + z) ** -1.5),
    "cauchy": lambda z: (1 / (1 + z), (1 - z) / (1 + z) ** 2),
    "arctan": lambda z: (1 / (1 + z * z), (1 - 3 * z * z) / (1 + z * z) ** 2),
}


def box_of(bounds: Any, n: int) -> dict[str, Any]:
    if isinstance(bounds, Bounds):
        return box(bounds.lb, bounds.ub, n)
    if len(bounds) != 2:
        raise ValueError("`bounds` must contain 2 elements.")
    return box(bounds[0], bounds[1], n)


class Fit:
    """A least-squares problem, and its x."""

    def __init__(self, fun: Callable[[Array], Any], x0: Any, jac: Any, bounds: Any,
                 sparsity: Any) -> None:
        self._fun, self._sparsity = fun, sparsity
        start = vector(x0, "x0")
        self.parts = box_of(bounds, start.size)
        self.box = (self.parts["lower_bounds"], self.parts["upper_bounds"])
        self.x: Array = np.clip(start, *self.box)
        first = self.residuals(self.x)
        if not np.isfinite(first).all() and not (self.x == self.box).any():
            raise ValueError("The residuals are not finite in the initial point.")
        shape = (first.size, start.size)
        self.parts.update(residual_count=first.size,
                          residuals=lambda x, out: write(out, fun(read(x)), "fun"))
        self.matrix = MatrixCallback(jac, shape, "jac") if callable(jac) else None
        if not callable(jac) and not (isinstance(jac, str) and jac in DIFFERENCES):
            raise ValueError(f"`jac` must be a callable or one of {DIFFERENCES}.")
        if not callable(jac) and sparsity is not None:
            self.parts["pattern"] = pattern_of(canonical(sparsity))
            if self.parts["pattern"][:2] != shape:
                raise ValueError(f"`jac_sparsity` must have the shape {shape}.")

    def residuals(self, x: Array) -> Array:
        return vector(self._fun(x.copy()), "fun(x)")

    def jacobian(self) -> Any:
        if self.matrix:
            return self.matrix.at(self.x)
        with np.errstate(invalid="ignore", divide="ignore"):  # a fixed parameter has no room
            found = approx_derivative(self.residuals, self.x, bounds=self.box,
                                      sparsity=self._sparsity)
        np.nan_to_num(found if isinstance(found, np.ndarray) else found.data, copy=False)
        return np.atleast_2d(found) if isinstance(found, np.ndarray) else found

    def describe(self, settings: dict[str, str]) -> dict[str, Any]:
        """SciPy's members of a result. Under a loss, J'J is the model of the cost's Hessian."""
        residuals, jacobian = self.residuals(self.x), self.jacobian()
        loss = SLOPES.get(settings.get("loss", "").replace("_", "-"))
        z = (residuals / float(settings.get("loss-scale", 1))) ** 2
        slope, curvature = loss(z) if loss else (1, 1)
        gradient = jacobian.T @ (slope * residuals)
        if loss:
            weights = diags(np.sqrt(np.maximum(curvature, np.finfo(float).eps)))
            is_operator = isinstance(jacobian, LinearOperator)
            jacobian = (aslinearoperator(weights) if is_operator else weights) @ jacobian
        at_lower, at_upper = self.x == self.box[0], self.x == self.box[1]
        presses = (at_lower & (gradient > 0)) | (at_upper & (gradient < 0))
        return {"fun": residuals, "jac": jacobian, "grad": gradient,
                "optimality": np.abs(gradient[~presses]).max(initial=0),
                "active_mask": np.where(at_lower, -1, at_upper.astype(int))}


def run(fit: Fit, method: Optional[str] = None, ftol: Optional[float] = None,
        xtol: Optional[float] = None, gtol: Optional[float] = None, x_scale: Any = None,
        loss: Any = "linear", f_scale: float = 1.0, diff_step: Any = None, tr_solver: Any = None,
        tr_options: Any = None, max_nfev: Optional[int] = None, verbose: int = 0,
        **options: Any) -> tuple[Any, dict[str, str]]:
    """Returns the result, and the options that it was found with."""
    is_unscaled = x_scale is None or np.ndim(x_scale) == 0 and x_scale in (1, "jac")
    for name, is_given in (("x_scale", not is_unscaled), ("diff_step", diff_step is not None),
                           ("tr_solver", tr_solver is not None), ("tr_options", bool(tr_options))):
        if is_given:
            raise ValueError(f"arcqk makes that choice itself, and cannot honour `{name}`.")
    if not isinstance(loss, str):
        raise ValueError("`loss` must be a name; arcqk takes no callable.")
    if verbose not in (0, 1, 2):
        raise ValueError("`verbose` must be 0, 1 or 2.")
    if max_nfev is not None and max_nfev <= 0:
        raise ValueError("`max_nfev` must be None or positive.")
    settings = settings_of({"method": method, "gtol": gtol, "loss": loss, "loss_scale": f_scale,
                            "max_iterations": max_nfev and max_nfev - 1, **options})
    last, met = np.inf, 0

    def watch(step: Step) -> bool:
        nonlocal last, met
        if step.accepted and step.number > 0 and step.rho > 0.25:
            is_level = bool(ftol and last - step.objective < ftol * last)
            is_still = bool(xtol and step.length < xtol * (xtol + np.linalg.norm(fit.x)))
            met = 4 if is_level and is_still else 3 if is_still else 2 if is_level else 0
        last = step.objective
        return met > 0

    summary = solve(fit.parts, fit.matrix, fit.x, settings, watch, verbose == 2)
    status = (1 if summary["status"] == "converged"
              else met or (0 if summary["status"].endswith("limit") else -1))
    message = (f"The test of {('`ftol`', '`xtol`', '`ftol` and `xtol`')[met - 2]} is met."
               if status > 1 else summary["message"])
    if verbose:
        print(message)
    members = fit.describe(settings)
    return OptimizeResult(x=fit.x, cost=summary["objective"], **members,
                          nfev=summary["iterations"] + 1, njev=fit.matrix and fit.matrix.calls,
                          status=status, message=message, success=status > 0,
                          summary=summary), settings


def least_squares(fun: Callable[..., Any], x0: Any, jac: Any = "2-point", bounds: Any = FREE,
                  method: Optional[str] = None, ftol: Optional[float] = None,
                  xtol: Optional[float] = None, gtol: Optional[float] = None, x_scale: Any = None,
                  loss: str = "linear", f_scale: float = 1.0, diff_step: Any = None,
                  tr_solver: Any = None, tr_options: Any = None, jac_sparsity: Any = None,
                  max_nfev: Optional[int] = None, verbose: int = 0, args: tuple[Any, ...] = (),
                  kwargs: Optional[Mapping[str, Any]] = None, **options: Any) -> Any:
    """Minimises a sum of squares, or of their `loss`, as scipy.optimize.least_squares does.

    Without a tolerance, the stopping test does not depend on units. Further keywords are arcqk's
    options. Returns an OptimizeResult.
    """
    def bound(function: Callable[..., Any]) -> Callable[[Array], Any]:
        return lambda x: function(x, *args, **(kwargs or {}))

    fit = Fit(bound(fun), x0, bound(jac) if callable(jac) else jac, bounds, jac_sparsity)
    return run(fit, method, ftol, xtol, gtol, x_scale, loss, f_scale, diff_step, tr_solver,
               tr_options, max_nfev, verbose, **options)[0]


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
    as_array = np.asarray_chkfinite if check_finite else np.asarray
    y = np.atleast_1d(as_array(ydata, float))
    t = as_array(xdata, float) if isinstance(xdata, (list, tuple, np.ndarray)) else xdata
    if y.size == 0:
        raise ValueError("`ydata` must not be empty!")
    if "maxfev" in options:
        options["max_nfev"] = options.pop("maxfev") or None
    whiten = whitener(sigma, y.size)
    fit = Fit(lambda p: whiten(f(t, *p) - y), first_guess(f, bounds) if p0 is None else p0,
              (lambda p: whiten(jac(t, *p))) if callable(jac) else jac or "2-point", bounds,
              options.pop("jac_sparsity", None))
    result, settings = run(fit, method, **options)
    if not result.success:
        raise RuntimeError(f"Optimal parameters not found: {result.message}")
    parts = {**fit.parts, **(fit.matrix.describe(fit.x) if fit.matrix else {})}
    entries, message = _core.covariance(parts, fit.x, bool(absolute_sigma), settings)
    covariance = np.reshape(entries, (fit.x.size, fit.x.size))
    if not np.isfinite(covariance).all():
        covariance[~np.isfinite(covariance)] = np.inf
        warnings.warn(f"Covariance of the parameters could not be estimated. {message}",
                      OptimizeWarning, stacklevel=2)
    details = ({"nfev": result.nfev, "fvec": result.fun}, result.message, result.status)
    return (fit.x, covariance, *(details if full_output else ()))
