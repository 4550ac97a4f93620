"""scipy.optimize.least_squares's interface."""

from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, Callable, Mapping, Optional

import numpy as np
from scipy.optimize import Bounds, OptimizeResult
from scipy.sparse import csr_matrix, issparse
from scipy.sparse.linalg import LinearOperator

from . import _core
from ._arrays import Array, box, read, real, settings_of, vector, whole_numbers, write
from ._calls import Bound, Counted
from ._differences import SCHEMES, FixedDifferences, is_scheme, own_differences
from ._formulas import Residuals
from ._losses import Loss, scale_rows
from ._matrices import MatrixCallback, canonical, pattern_of
from ._solve import Action, Guide, Step, limit_parts, move_into_bounds, solve, takes_result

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


@dataclass
class Covariance:
    """The estimate s^2 (J'J)^-1, for the parameters that were asked for and in their order."""

    standard_errors: Array  # in the shape of x if all were; infinite for an undetermined one
    matrix: Optional[Array]  # NaN between an undetermined parameter and the others
    undetermined: list[int]  # the positions in x.ravel() of all that the data do not determine
    degrees_of_freedom: int  # the residuals, less the parameters that are not fixed
    residual_variance: float  # s^2
    message: str  # one sentence, which names the undetermined parameters


class Fit:
    """A least-squares problem with its x, from the arguments of least_squares."""

    _shape: tuple[int, ...]

    def __init__(self, fun: Any, x0: Any, jac: Any, bounds: Any, *,
                 ftol: Optional[float] = None, xtol: Optional[float] = None, x_scale: Any = None,
                 loss: Any = "linear", f_scale: float = 1.0, diff_step: Any = None,
                 tr_solver: Optional[str] = None, tr_options: Any = None, jac_sparsity: Any = None,
                 max_nfev: Optional[int] = None, verbose: int = 0, fixed: Any = None,
                 solver: Any = None, callback: Optional[Callable[..., Any]] = None,
                 workers: Any = None, args: tuple[Any, ...] = (),
                 kwargs: Optional[Mapping[str, Any]] = None, block_sizes: Any = None,
                 step_limit: Any = None, **options: Any) -> None:
        self._solver, self._callback = solver, callback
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
        self._loss = Loss(loss, f_scale)
        self._ftol, self._xtol, self._verbose = ftol, xtol, verbose
        self._settings = settings_of({"loss": self._loss.name, "loss_scale": f_scale,
                                      "max_evaluations": max_nfev, **INNER_SOLVERS[tr_solver],
                                      **options})
        self._formulas = fun if isinstance(fun, Residuals) else None
        if self._formulas is not None and (args or kwargs):
            raise ValueError("Residuals bring their own data; leave out `args` and `kwargs`.")
        self._calls = Counted(Bound(fun, args, kwargs or {}),
                              self._settings if self._formulas is None else {}, workers)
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
        move_into_bounds(self.x, self._parts)
        self._parts.update(limit_parts(step_limit, self._shape))
        first = vector(self._calls(self.x), "fun(x)")
        if not np.isfinite(first).all() and not (self.x == self._box).any():
            fault = f" {fun._core.find_fault(self.x)}." if isinstance(fun, Residuals) else ""
            raise ValueError(f"The residuals are not finite in the initial point.{fault}")
        # The last point with its residuals, and the last such pair that became the iterate.
        self._last = self._kept = (self.x.copy(), first)
        self.residual_count = first.size
        self._set_scale(x_scale)
        self._parts.update(residual_count=first.size, residuals=self._write_residuals)
        if isinstance(fun, Residuals):
            if callable(jac) or callable(loss) or block_sizes is not None or \
                    "preconditioner" in self._parts:
                raise ValueError("Residuals take a `loss` by name, and no `jac`, `x_scale` or "
                                 "`block_sizes`.")
            self._loss.group_sizes = fun._sizes() if fun._core.grouped else None
            self._set_jacobian(fun.jacobian, None, None, False)
            return
        if block_sizes is not None:
            self._parts["block_sizes"] = whole_numbers(block_sizes, "block_sizes")
        self._set_jacobian(Bound(jac, args, kwargs or {}) if callable(jac) else jac, diff_step,
                           jac_sparsity, diff_step is not None or workers not in (None, 1))

    def _evaluate(self, x: Array, call: Callable[[Array], Any]) -> Array:
        residuals = vector(call(x), "fun(x)")
        if np.array_equal(self._last[0], self.x):
            self._kept = self._last
        self._last = (x.copy(), residuals)
        return residuals

    def _residuals(self, x: Array) -> Array:
        """At a point where they may be known."""
        known = [residuals for at, residuals in (self._last, self._kept) if np.array_equal(at, x)]
        is_iterate = np.array_equal(x, self.x)
        call = self._calls.at_last if is_iterate else self._calls.__call__
        return known[0] if known else self._evaluate(x, call)

    def _write_residuals(self, x: memoryview, out: memoryview) -> None:
        at = np.frombuffer(x)
        is_start = self._calls.count == 1  # a noisy function may be asked twice later on
        residuals = self._residuals(at) if is_start else self._evaluate(at, self._calls)
        write(out, self._loss.roots(residuals)[0] if self._loss.function else residuals, "fun")

    def _set_jacobian(self, jac: Any, step: Any, sparsity: Any, is_guided: bool) -> None:
        shape = (self.residual_count, self.x.size)
        if not is_scheme(jac) and not callable(jac):
            raise ValueError(f"`jac` must be a callable or one of {SCHEMES}.")
        self._scheme: Optional[str] = jac if is_scheme(jac) else None
        self._guide: Optional[Guide] = None
        if self._scheme and sparsity is not None:
            sparsity = canonical(sparsity)
            if sparsity.shape != shape:
                raise ValueError(f"`jac_sparsity` must have the shape {shape}.")
            self._parts["pattern"] = pattern_of(sparsity)
        if self._scheme == "cs" or self._scheme and is_guided:
            jac = FixedDifferences(self._calls.each, shape, self.x, self._parts,
                                   self._scheme == "cs", relative=step)
        if self._is_differenced:
            self._calls.spare = 1  # as they push the residuals at x out of memory
            if is_guided:
                self._guide = Guide(self._jacobian_parts(MatrixCallback(jac, shape, "jac")),
                                    jac.steps)
            jac = own_differences(self._residuals, shape[0], self._parts)
        self._jacobian = MatrixCallback(jac, shape, "jac")

    @property
    def _is_differenced(self) -> bool:
        """Whether the solver takes the Jacobian itself."""
        return self._scheme not in (None, "cs")

    def _jacobian_parts(self, jacobian: MatrixCallback) -> dict[str, Any]:
        matrix = jacobian
        if self._loss.function:
            matrix = MatrixCallback(
                lambda x: scale_rows(self._loss.roots(self._residuals(x))[1], jacobian.at(x)),
                (self.residual_count, self.x.size), "jac")
        pattern = self._parts.get("pattern")
        return matrix.stored(pattern) if self._scheme else matrix.describe(self.x)

    def parts(self) -> dict[str, Any]:
        """The problem as callbacks, even if it is given as formulas."""
        parts = {**self._parts,
                 **({} if self._is_differenced else self._jacobian_parts(self._jacobian))}
        if "fixed" in parts:
            parts.update({name: np.where(parts["fixed"], self.x, parts[name])
                          for name in ("lower_bounds", "upper_bounds")})
        if self._loss.group_sizes is not None:
            parts["residual_group_sizes"] = whole_numbers(self._loss.group_sizes, "groups")
        return parts

    def _set_scale(self, x_scale: Any) -> None:
        """Steps are measured in the preconditioner's norm, which by default scales the columns."""
        if x_scale is None or isinstance(x_scale, str) and x_scale == "jac":
            return
        if isinstance(x_scale, str) or not np.all(real(x_scale, "x_scale") > 0):
            raise ValueError("`x_scale` must be None, 'jac' or positive numbers.")
        squares = np.broadcast_to(real(x_scale, "x_scale"), self.x.shape) ** 2
        if np.ptp(squares) > 0:
            self._parts["preconditioner"] = lambda _, r, z: write(z, squares * read(r), "x_scale")

    def residuals(self) -> Array:
        """A copy of those at x. They are NaN if they are not known, and no call is left."""
        try:
            return self._residuals(self.x).copy()
        except _core.EvaluationLimit:
            return np.full(self.residual_count, np.nan)

    def _last_jacobian(self) -> Any:
        """Likewise. The caller's function may reuse its matrix."""
        try:
            jacobian = self._jacobian.at(self.x)
        except _core.EvaluationLimit:
            shape = (self.residual_count, self.x.size)
            if "pattern" not in self._parts:
                return np.full(shape, np.nan)
            offsets, columns = self._parts["pattern"][2:]
            jacobian = csr_matrix((np.full(columns.size, np.nan), columns, offsets), shape)
        return jacobian if isinstance(jacobian, LinearOperator) else jacobian.copy()

    def _members(self) -> dict[str, Any]:
        residuals = self.residuals()
        self._calls.spare = 0
        gradient, jacobian = self._loss.weigh(residuals, self._last_jacobian())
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
                x=x, fun=self.residuals(), cost=step.objective, nit=step.number,
                nfev=self.calls if self._formulas is None else step.evaluations))
        elif self._callback:
            self._callback(x)

    @property
    def calls(self) -> int:
        return self._calls.count

    def solve(self) -> Any:
        """Moves x to the answer. Returns the members of a result that cost no further calls."""
        ftol, xtol = self._ftol, self._xtol
        last, met = np.inf, 0

        def watch(step: Step) -> Action:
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
            return Action.STOP if met else Action.PROCEED

        parts = self.parts() if self._formulas is None else {
            **self._parts, "residual_formulas": self._formulas._core}
        summary = solve(parts, self.x, self._settings,
                        watch if ftol or xtol or self._callback else None, self._verbose == 2,
                        self._solver, self._guide)
        status = (1 if summary["status"] == "converged" and met != STOPPED
                  else met or (0 if summary["status"].endswith("limit") else -1))
        message = f"The test of {TESTS[met]} is met." if status > 1 else summary["message"]
        if self._verbose:
            print(message)
        return OptimizeResult(cost=summary["objective"], status=status, message=message,
                              success=status > 0, summary=summary)

    def drop_gtol(self) -> None:
        del self._settings["gtol"]

    def run(self) -> Any:
        result = self.solve()
        result.update(self._members(), nfev=self.calls, njev=self._jacobian.calls)
        if self._formulas is not None:
            result.update(nfev=result.summary["objective_evaluations"],
                          njev=result.summary["hessian_evaluations"])
        elif self._is_differenced:
            result.njev += result.summary["hessian_evaluations"]
        return result

    def covariance(self, parameters: Any, errors_only: bool, absolute_sigma: bool) -> Covariance:
        chosen = [] if parameters is None else whole_numbers(parameters, "parameters").tolist()
        if parameters is not None and not chosen:
            raise ValueError("`parameters` is empty; leave it out to get all.")
        self._calls.spare = 0
        found = _core.covariance(self.parts(), self.x, chosen, bool(errors_only),
                                 bool(absolute_sigma), self._settings)
        errors = np.reshape(found.pop("standard_errors"), -1 if chosen else self._shape)
        entries = found.pop("matrix")
        matrix = None if errors_only else np.reshape(entries, (errors.size, errors.size))
        return Covariance(errors, matrix, **found)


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
    lock: Any = fun._lock if isinstance(fun, Residuals) else nullcontext()
    with lock:
        return Fit(fun, x0, jac, bounds, method=method, ftol=ftol, xtol=xtol, gtol=gtol,
                   x_scale=x_scale, loss=loss, f_scale=f_scale, diff_step=diff_step,
                   tr_solver=tr_solver, tr_options=tr_options, jac_sparsity=jac_sparsity,
                   max_nfev=max_nfev, verbose=verbose, args=args, kwargs=kwargs, callback=callback,
                   workers=workers, **options).run()
