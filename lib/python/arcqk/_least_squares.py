"""scipy.optimize.least_squares's interface."""

from contextlib import nullcontext
from functools import partial
from typing import Any, Callable, Mapping, Optional

import numpy as np
from scipy.optimize import Bounds, OptimizeResult
from scipy.sparse import issparse

from . import _core
from ._arrays import Array, box, read, real, settings_of, vector, write
from ._differences import SCHEMES, Bound, differences, is_scheme, map_with, own_differences
from ._formulas import Residuals
from ._losses import Loss, scale_rows
from ._matrices import MatrixCallback, canonical, pattern_of
from ._solve import Step, solve, takes_result

FREE = (-np.inf, np.inf)
INNER_SOLVERS: dict[Optional[str], dict[str, str]] = {
    None: {}, "exact": {"preconditioner": "cholesky"}, "lsmr": {"krylov": "lsmr"}}
STOPPED = -2  # by the callback
TESTS = {2: "`ftol`", 3: "`xtol`", 4: "`ftol` and `xtol`"}


def box_of(bounds: Any, n: int) -> dict[str, Any]:
    if isinstance(bounds, Bounds):
        return box(bounds.lb, bounds.ub, n)
    if len(bounds) != 2:
        raise ValueError("`bounds` must contain 2 elements.")
    if any(np.ndim(side) > 0 and np.shape(side) != (n,) for side in bounds):
        raise ValueError(f"The shape of `bounds` does not fit the {n} entries of `x0`.")
    return box(bounds[0], bounds[1], n)


class Fit:
    """A least-squares problem with its x, from the arguments of least_squares."""

    _shape: tuple[int, ...]

    def __init__(self, fun: Any, x0: Any, jac: Any, bounds: Any, *,
                 ftol: Optional[float] = None, xtol: Optional[float] = None, x_scale: Any = None,
                 loss: Any = "linear", f_scale: float = 1.0, diff_step: Any = None,
                 tr_solver: Optional[str] = None, tr_options: Any = None, jac_sparsity: Any = None,
                 max_nfev: Optional[int] = None, verbose: int = 0, fixed: Any = None,
                 solver: Any = None, callback: Optional[Callable[..., Any]] = None,
                 workers: Any = None, **options: Any) -> None:
        self._solver, self._callback, self._workers = solver, callback, workers
        if tr_options:
            raise ValueError("arcqk has inner solvers of its own, and cannot honour `tr_options`.")
        if tr_solver not in INNER_SOLVERS:
            raise ValueError("`tr_solver` must be None, 'exact' or 'lsmr'.")
        if verbose not in (0, 1, 2):
            raise ValueError("`verbose` must be 0, 1 or 2.")
        if max_nfev is not None and max_nfev <= 0:
            raise ValueError("`max_nfev` must be None or positive.")
        if not isinstance(options.get("preconditioner"), (str, type(None))):
            raise ValueError("A fit takes a `preconditioner` by name only, or an `x_scale`.")
        f_scale = options.pop("loss_scale", f_scale)
        self._fun, self._loss = fun, Loss(loss, f_scale)
        self._ftol, self._xtol, self._verbose = ftol, xtol, verbose
        self._matrix: Optional[MatrixCallback] = None
        self._settings = settings_of({"loss": self._loss.name, "loss_scale": f_scale,
                                      "max_iterations": max_nfev and max_nfev - 1,
                                      **INNER_SOLVERS[tr_solver], **options})
        if isinstance(fun, Residuals):
            self.x, self._shape = fun._flat(x0, "x0").copy(), np.shape(x0)
            sides = (bounds.lb, bounds.ub) if isinstance(bounds, Bounds) else bounds
            self._parts = fun._limits(fixed, box_of([fun._spread(side, "bounds") for side in sides],
                                                    self.x.size))
        elif fixed is None:
            self.x, self._shape = vector(x0, "x0"), (-1,)
            self._parts = box_of(bounds, self.x.size)
        else:
            raise ValueError("`fixed` goes with Residuals; otherwise give equal `bounds`.")
        self._box = (self._parts["lower_bounds"], self._parts["upper_bounds"])
        for entry in np.flatnonzero((self.x < self._box[0]) | (self.x > self._box[1]))[:1]:
            raise ValueError(f"`x0` is infeasible: entry {entry} lies outside `bounds`.")
        first = self._residuals(self.x)
        if not np.isfinite(first).all() and not (self.x == self._box).any():
            raise ValueError("The residuals are not finite in the initial point.")
        self.residual_count = first.size
        self._set_scale(x_scale)
        if isinstance(fun, Residuals):
            if callable(jac) or callable(loss) or "preconditioner" in self._parts:
                raise ValueError("Residuals take a `loss` by name, and no `jac` or `x_scale`.")
            self._parts["residual_formulas"] = fun._core
            self._jacobian_at: Callable[[Array], Any] = fun.jacobian
            self._loss.group_sizes = fun._sizes() if fun._core.grouped else None
        else:
            self._parts.update(residual_count=first.size, residuals=self._write_residuals)
            self._set_jacobian(jac, (first.size, self.x.size), diff_step, jac_sparsity)

    def _residuals(self, x: Array) -> Array:
        return vector(self._fun(x.copy()), "fun(x)")

    def _write_residuals(self, x: memoryview, out: memoryview) -> None:
        residuals = self._residuals(np.frombuffer(x))
        write(out, self._loss.roots(residuals)[0] if self._loss.function else residuals, "fun")

    def _set_jacobian(self, jac: Any, shape: tuple[int, int], step: Any, sparsity: Any) -> None:
        is_ours = is_scheme(jac) and jac != "cs" and step is None and not self._workers
        if is_scheme(jac):
            if sparsity is not None:
                sparsity = canonical(sparsity)
                if sparsity.shape != shape:
                    raise ValueError(f"`jac_sparsity` must have the shape {shape}.")
                self._parts["pattern"] = pattern_of(sparsity)
            if is_ours:
                jac = own_differences(self._residuals, shape[0], self._parts, self._settings)
            else:
                jac = differences(lambda x: np.atleast_1d(self._fun(x.copy())), jac, self._parts,
                                  partial(map_with, self._workers, self._fun)
                                  if self._workers else None,
                                  rel_step=step if step is None else np.abs(step),
                                  sparsity=sparsity)
        elif not callable(jac):
            raise ValueError(f"`jac` must be a callable or one of {SCHEMES}.")
        self._jacobian = MatrixCallback(jac, shape, "jac")
        self._jacobian_at = self._jacobian.at
        self._matrix = None if is_ours else self._jacobian
        if self._matrix and self._loss.function:
            self._matrix = MatrixCallback(lambda x: scale_rows(
                self._loss.roots(self._residuals(x))[1], self._jacobian.at(x)), shape, "jac")

    def _set_scale(self, x_scale: Any) -> None:
        """Steps are measured in the preconditioner's norm, which by default scales the columns."""
        if x_scale is None or isinstance(x_scale, str) and x_scale == "jac":
            return
        if isinstance(x_scale, str) or not np.all(real(x_scale, "x_scale") > 0):
            raise ValueError("`x_scale` must be None, 'jac' or positive numbers.")
        squares = np.broadcast_to(real(x_scale, "x_scale"), self.x.shape) ** 2
        if np.ptp(squares) > 0:
            self._parts["preconditioner"] = lambda _, r, z: write(z, squares * read(r), "x_scale")

    def _members(self) -> dict[str, Any]:
        residuals = self._residuals(self.x)
        gradient, jacobian = self._loss.weigh(residuals, self._jacobian_at(self.x))
        at_lower, at_upper = self.x == self._box[0], self.x == self._box[1]
        presses = (at_lower & (gradient > 0)) | (at_upper & (gradient < 0))
        presses |= self._parts.get("fixed", 0) != 0
        return {"fun": residuals, "jac": jacobian.tocsr() if issparse(jacobian) else jacobian,
                "grad": gradient.reshape(self._shape), "x": self.x.reshape(self._shape),
                "optimality": np.abs(gradient[~presses]).max(initial=0),
                "active_mask": np.where(at_lower, -1, at_upper.astype(int)).reshape(self._shape)}

    def _call_back(self, step: Step) -> None:
        x = self.x.reshape(self._shape).copy()
        if self._callback and takes_result(self._callback):
            self._callback(intermediate_result=OptimizeResult(
                x=x, fun=self._residuals(self.x), cost=step.objective, nit=step.number,
                nfev=step.number + 1))
        elif self._callback:
            self._callback(x)

    def run(self) -> Any:
        ftol, xtol = self._ftol, self._xtol
        last, met = np.inf, 0

        def watch(step: Step) -> bool:
            nonlocal last, met
            if step.accepted and step.number > 0 and step.rho > 0.25:
                is_level = bool(ftol and last - step.objective < ftol * last)
                is_still = bool(xtol and step.length < xtol * (xtol + np.linalg.norm(self.x)))
                met = 4 if is_level and is_still else 3 if is_still else 2 if is_level else 0
            last = step.objective
            try:
                if step.accepted and step.number > 0:
                    self._call_back(step)
            except StopIteration:
                met = STOPPED
            return met != 0

        summary = solve(self._parts, self._matrix, self.x, self._settings,
                        watch if ftol or xtol or self._callback else None, self._verbose == 2,
                        self._solver)
        points = summary["iterations"] - summary["rejected_steps"] + 1
        status = (1 if summary["status"] == "converged" and met != STOPPED
                  else met or (0 if summary["status"].endswith("limit") else -1))
        message = f"The test of {TESTS[met]} is met." if status > 1 else summary["message"]
        if self._verbose:
            print(message)
        return OptimizeResult(cost=summary["objective"], **self._members(),
                              nfev=summary["iterations"] + 1,
                              njev=self._jacobian.calls if self._matrix else points,
                              status=status, message=message, success=status > 0, summary=summary)

    def covariance(self, absolute_sigma: bool) -> tuple[Array, str]:
        """The covariance matrix at x, and a message that names any undetermined parameters."""
        parts = {**self._parts, **(self._matrix.describe(self.x) if self._matrix else {})}
        entries, message = _core.covariance(parts, self.x, absolute_sigma, self._settings)
        return np.reshape(entries, (self.x.size, self.x.size)), message


def least_squares(fun: Any, x0: Any, jac: Any = "2-point", bounds: Any = FREE,
                  method: Optional[str] = None, ftol: Optional[float] = None,
                  xtol: Optional[float] = None, gtol: Optional[float] = None, x_scale: Any = None,
                  loss: Any = "linear", f_scale: float = 1.0, diff_step: Any = None,
                  tr_solver: Optional[str] = None, tr_options: Any = None, jac_sparsity: Any = None,
                  max_nfev: Optional[int] = None, verbose: int = 0, args: tuple[Any, ...] = (),
                  kwargs: Optional[Mapping[str, Any]] = None,
                  callback: Optional[Callable[..., Any]] = None, workers: Any = None,
                  **options: Any) -> Any:
    """Minimises a sum of squares, or of their `loss`, as scipy.optimize.least_squares does.

    `fun` may be Residuals, which bring their Jacobian and take a mask `fixed`. Without a tolerance,
    the stopping test does not depend on units. Further keywords are arcqk's options. Returns an
    OptimizeResult.
    """
    if "options" in options:
        raise TypeError("least_squares takes options as keywords, not as `options`.")

    if isinstance(fun, Residuals) and (args or kwargs):
        raise ValueError("Residuals bring their own data; leave out `args` and `kwargs`.")

    def bound(function: Any) -> Any:
        if isinstance(function, Residuals) or not callable(function):
            return function
        return Bound(function, args, kwargs or {})

    lock: Any = fun._lock if isinstance(fun, Residuals) else nullcontext()
    with lock:
        return Fit(bound(fun), x0, bound(jac), bounds, method=method, ftol=ftol, xtol=xtol,
                   gtol=gtol, x_scale=x_scale, loss=loss, f_scale=f_scale, diff_step=diff_step,
                   tr_solver=tr_solver, tr_options=tr_options, jac_sparsity=jac_sparsity,
                   max_nfev=max_nfev, verbose=verbose, callback=callback, workers=workers,
                   **options).run()
