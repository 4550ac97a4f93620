"""scipy.optimize.minimize's interface."""

from functools import partial
from typing import Any, Callable, Mapping, Optional

import numpy as np
from scipy.optimize import BFGS, SR1, OptimizeResult
from scipy.sparse import identity

from . import _inverse
from ._arrays import Array, real, settings_of, vector
from ._calls import Bound, Counted
from ._differences import SCHEMES, is_scheme
from ._formulas import Energy
from ._matrices import canonical, pattern_of, preconditioner_parts, square
from ._objective import Curvature, Objective, bounds_of
from ._solve import Step, move_into_bounds, solve, takes_result

STATUS_CODES = {"converged": 0, "iteration_limit": 1, "evaluation_limit": 1, "time_limit": 1,
                "non_finite": 3, "stopped": 99}
SCIPY_NAMES = {"maxiter": "max_iterations", "maxfun": "max_evaluations",
               "maxfev": "max_evaluations", "maxcor": "quasi_newton_pairs"}


def source_for(hess: Any) -> Optional[str]:
    """The option `hessian`, where `hess` only names an approximation."""
    if hess is None or callable(hess):
        return None
    if isinstance(hess, (BFGS, SR1)):
        return "lbfgs" if isinstance(hess, BFGS) else "sr1"
    if is_scheme(hess):
        return "fd"
    raise ValueError(f"`hess` must be a callable, BFGS(), SR1() or one of {SCHEMES}.")


class Watcher:
    """Calls the caller's callback, and applies `ftol` and `xtol` if they are given."""

    def __init__(self, callback: Optional[Callable[..., Any]], x: Array, given: dict[str, Any]):
        self._callback, self._x, self._last = callback, x, np.inf
        self._ftol, self._xtol = given.pop("ftol", None), given.pop("xtol", None)
        self.points: Optional[list[Array]] = [] if given.pop("return_all", False) else None
        self.met = ""
        self._takes_result = takes_result(callback)

    def __bool__(self) -> bool:
        return bool(self._callback or self._ftol or self._xtol or self.points is not None)

    def __call__(self, step: Step) -> bool:
        if not step.accepted:
            return False
        if self.points is not None:
            self.points.append(self._x.copy())
        last, self._last = self._last, step.objective
        if step.number == 0:
            return False
        try:
            if self._callback and self._takes_result:
                self._callback(intermediate_result=OptimizeResult(x=self._x.copy(), fun=self._last))
            elif self._callback:
                self._callback(self._x.copy())
        except StopIteration:
            return True
        if step.rho > 0.25:
            if self._ftol and last - self._last <= self._ftol * max(abs(last), abs(self._last), 1):
                self.met = "ftol"
            elif self._xtol and step.length <= self._xtol * np.sqrt(self._x.size):
                self.met = "xtol"
        return bool(self.met)


def hints(given: dict[str, Any], shape: tuple[int, ...]) -> dict[str, Any]:
    """Takes from the options those that tell multigrid about an x of this shape."""
    parts = {name: real(given.pop(name), name) for name in ("coordinates", "near_null_vectors")
             if given.get(name) is not None}
    vectors, fits = parts.get("near_null_vectors"), (shape, (np.prod(shape),))
    if vectors is not None and vectors.shape not in fits and vectors.shape[1:] not in fits:
        raise ValueError(f"`near_null_vectors` has the shape {vectors.shape}. It needs a row for "
                         f"each vector, in the shape {shape} of x.")
    return {name: array.flatten() for name, array in parts.items()}


def inverse_at(x: Array, parts: dict[str, Any], hessian: Callable[[Array], list[Any]],
               error: float) -> Any:
    is_free = (x != parts.get("lower_bounds", -np.inf)) & (x != parts.get("upper_bounds", np.inf))
    return _inverse.InverseHessian(partial(hessian, x.copy()),
                                   is_free & (parts.get("fixed", 0) == 0), error)


Outcome = tuple[dict[str, Any], dict[str, Any]]  # the summary, and members of the result


def minimize(fun: Any, x0: Any, args: Any = (), method: Optional[str] = None,
             jac: Any = None, hess: Any = None, hessp: Optional[Callable[..., Any]] = None,
             bounds: Any = None, constraints: Any = (), tol: Optional[float] = None,
             callback: Optional[Callable[..., Any]] = None,
             options: Optional[Mapping[str, Any]] = None, **more_options: Any) -> Any:
    """Minimises `fun` from `x0`, as scipy.optimize.minimize does, and may serve as its `method`.

    `fun` may be an Energy, which brings its derivatives and takes a mask `fixed`. `method` is
    "arcqk", "arcq" or "steihaug". `tol` bounds the gradient's largest entry; without it, the
    stopping test does not depend on units. Options are arcqk's own, and those of SciPy's that
    docs/python.md lists. Returns an OptimizeResult, whose `summary` says more.
    """
    if constraints:
        raise ValueError("arcqk takes `bounds`, but no `constraints`.")
    x = fun._flat(x0, "x0").copy() if isinstance(fun, Energy) else vector(x0, "x0")
    shaped = x.reshape(np.shape(x0)) if isinstance(fun, Energy) else x
    extra = args if isinstance(args, tuple) else (args,)
    given = {SCIPY_NAMES.get(name, name): value
             for name, value in {**(options or {}), **more_options}.items()}
    prints, parts = bool(given.pop("disp", False)), hints(given, shaped.shape)
    fixed, solver = given.pop("fixed", None), given.pop("solver", None)
    steps = {"absolute": given.pop("eps", None),
             "relative": given.pop("finite_diff_rel_step", None)}
    sparsity, workers = given.pop("hess_sparsity", None), given.pop("workers", None)
    diagonal = given.pop("hess_diagonal", None)
    is_named = isinstance(given.get("preconditioner"), (str, type(None)))
    preconditioner = {} if is_named else preconditioner_parts(given.pop("preconditioner"), x.size)
    watcher = Watcher(callback, shaped, given)
    settings = settings_of({"method": method and method.lower(), "hessian": source_for(hess),
                            "gtol": tol, **given})

    def by_formulas(energy: Energy) -> Outcome:
        if extra or jac is not None or callable(hess) or hessp or diagonal or preconditioner:
            raise ValueError("An Energy brings its own data and derivatives; leave out `args`, "
                             "`jac`, `hess`, `hessp`, `hess_diagonal` and a `preconditioner` of "
                             "your own.")
        parts.update(energy._limits(fixed, bounds_of(bounds, x.size, energy._spread)),
                     energy=energy._core)
        move_into_bounds(x, parts)
        with energy._lock:
            summary = solve(parts, x, settings, watcher or None, prints, solver)
            changes, gradient = energy._changes(), energy.gradient(shaped)

        def hessian(at: Array) -> list[Any]:
            with energy._lock:
                if energy._changes() != changes:
                    _inverse.refuse(_inverse.CHANGED)
                return [energy.hessian(at)]

        return summary, dict(
            hess_inv=inverse_at(x, parts, hessian, _inverse.EXACT), jac=gradient,
            nfev=summary["objective_evaluations"], njev=summary["gradient_evaluations"],
            nhev=summary["hessian_evaluations"])

    def by_callbacks() -> Outcome:
        if fixed is not None:
            raise ValueError("`fixed` goes with an Energy; otherwise give equal `bounds`.")
        box_parts = bounds_of(bounds, x.size)
        move_into_bounds(x, box_parts)
        calls = Counted(Bound(fun, extra, {}), settings, workers)
        is_guided = workers not in (None, 1) or any(step is not None for step in steps.values())
        objective = Objective(calls, jac, extra, x, box_parts, steps if is_guided else None)
        curvature = Curvature(hess, hessp, diagonal, extra, x.size)
        parts.update(objective.parts, **box_parts, **preconditioner)
        if sparsity is not None and not callable(hess):
            places = abs(square(sparsity, x.size, "hess_sparsity"))
            parts["pattern"] = pattern_of(canonical(places + places.T + identity(x.size)))
        summary = solve({**parts, **curvature.describe(x)}, x, settings, watcher or None, prints,
                        solver, objective.guide)
        gradient, value = objective.last_gradient(), summary["objective"]

        def hessian(at: Array) -> list[Any]:
            if not objective.is_unchanged(at, value):
                _inverse.refuse(_inverse.CHANGED)
            return [curvature.at(at)] if curvature.is_given else objective.hessians(at, parts)

        error = (_inverse.EXACT if curvature.is_given else
                 _inverse.OF_VALUES if objective.is_differenced else _inverse.OF_GRADIENTS)
        return summary, dict(jac=gradient, nfev=calls.count, njev=objective.njev,
                             hess_inv=inverse_at(x, parts, hessian, error), nhev=curvature.calls)

    summary, members = by_formulas(fun) if isinstance(fun, Energy) else by_callbacks()
    is_met = bool(watcher.met) and summary["status"] == "stopped"
    message = f"The test of `{watcher.met}` is met." if is_met else summary["message"]
    status = 0 if is_met else STATUS_CODES.get(summary["status"], 2)
    if prints:
        print(message)
    return OptimizeResult(
        x=shaped, fun=summary["objective"], success=status == 0, status=status, message=message,
        nit=summary["iterations"], summary=summary, **members,
        **({} if watcher.points is None else {"allvecs": watcher.points}))
