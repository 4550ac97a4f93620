"""scipy.optimize.minimize's interface."""

from functools import partial
from typing import Any, Callable, Mapping, Optional

import numpy as np
from scipy.optimize import OptimizeResult

from . import _core, _inverse
from ._arrays import Array, settings_of
from ._formulas import Energy
from ._smooth import Smooth, source_for
from ._solve import Action, Step, solve, takes_result

STATUS_CODES = {"converged": 0, "iteration_limit": 1, "evaluation_limit": 1, "time_limit": 1,
                "non_finite": 3, "stopped": 99}
SCIPY_NAMES = {"maxiter": "max_iterations", "maxfun": "max_evaluations",
               "maxfev": "max_evaluations", "maxcor": "quasi_newton_pairs"}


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

    def __call__(self, step: Step) -> Action:
        if not step.accepted:
            return Action.PROCEED
        self.met = ""
        if self.points is not None:
            self.points.append(self._x.copy())
        last, self._last = self._last, step.objective
        if step.number == 0:
            return Action.PROCEED
        try:
            if self._callback and self._takes_result:
                self._callback(intermediate_result=OptimizeResult(x=self._x.copy(), fun=self._last))
            elif self._callback:
                self._callback(self._x.copy())
        except StopIteration:
            return Action.STOP
        if step.rho > 0.25:
            if self._ftol and last - self._last <= self._ftol * max(abs(last), abs(self._last), 1):
                self.met = "ftol"
            elif self._xtol and step.length <= self._xtol * np.sqrt(self._x.size):
                self.met = "xtol"
        return Action.CONVERGE if self.met else Action.PROCEED


def inverse_at(x: Array, parts: dict[str, Any], hessian: Callable[[Array], list[Any]],
               error: float, direct: Optional[Callable[[Array], Array]] = None) -> Any:
    is_free = (x != parts.get("lower_bounds", -np.inf)) & (x != parts.get("upper_bounds", np.inf))
    return _inverse.InverseHessian(partial(hessian, x.copy()),
                                   is_free & (parts.get("fixed", 0) == 0), error, direct)


Outcome = tuple[dict[str, Any], dict[str, Any]]  # the summary, and members of the result


def minimize(fun: Any, x0: Any, args: Any = (), method: Optional[str] = None,
             jac: Any = None, hess: Any = None, hessp: Optional[Callable[..., Any]] = None,
             bounds: Any = None, constraints: Any = (), tol: Optional[float] = None,
             callback: Optional[Callable[..., Any]] = None,
             options: Optional[Mapping[str, Any]] = None, **more_options: Any) -> Any:
    """Minimises `fun` from `x0`, as scipy.optimize.minimize does, and may serve as its `method`.

    `fun` may be an Energy, which brings its derivatives and takes a mask `fixed`, and
    `fixed_values` for those entries to travel to. `step_limit(x, d)` gives the largest share of a
    move that may be taken. `method` is "arcqk", "arcq" or "steihaug".
    `tol` bounds the gradient's largest entry; without it, the
    stopping test does not depend on units. Options are arcqk's own, and those of SciPy's that
    docs/python.md lists. Returns an OptimizeResult, whose `summary` says more.
    """
    if constraints:
        raise ValueError("arcqk takes `bounds`, but no `constraints`.")
    given = {SCIPY_NAMES.get(name, name): value
             for name, value in {**(options or {}), **more_options}.items()}
    problem = Smooth(fun, x0, "x0", args, jac, hess, hessp, bounds, given)
    x, shaped, parts = problem.x, problem.shaped, problem.parts
    prints, solver = bool(given.pop("disp", False)), given.pop("solver", None)
    steps = {"absolute": given.pop("eps", None),
             "relative": given.pop("finite_diff_rel_step", None)}
    workers = given.pop("workers", None)
    targets = given.pop("fixed_values", None)
    if targets is not None and not (isinstance(fun, Energy) and problem.has_mask):
        raise ValueError("`fixed_values` goes with an Energy and the mask `fixed`.")
    watcher = Watcher(callback, shaped, given)
    settings = settings_of({"method": method and method.lower(), "hessian": source_for(hess),
                            "gtol": tol, **given})

    def by_formulas(energy: Energy) -> Outcome:
        problem.take_formulas()
        travel = {} if targets is None else {
            "fixed_values": energy._spread(targets, "fixed_values")}
        with energy._lock:
            summary = solve({**parts, **travel}, x, settings, watcher or None, prints, solver)
            changes, gradient = energy._changes(), energy.gradient(shaped)
        if solver is not None:
            solver._energy = energy
        answer, core = x.copy(), _core.Solver()

        def unchanged(work: Callable[[], Any]) -> Any:
            with energy._lock:
                if energy._changes() != changes:
                    _inverse.refuse(_inverse.CHANGED)
                return work()

        def direct(columns: Array) -> Array:
            found = unchanged(lambda: core.solve_hessian(parts, answer, columns.T.flatten()))
            return np.frombuffer(found).reshape(columns.T.shape).T.copy()

        inverse = inverse_at(x, parts, lambda at: [unchanged(lambda: energy.hessian(at))],
                             _inverse.EXACT, direct)
        inverse.keeps_hessian = not energy._has_sums()
        return summary, dict(
            hess_inv=inverse, jac=gradient,
            nfev=summary["objective_evaluations"], njev=summary["gradient_evaluations"],
            nhev=summary["hessian_evaluations"])

    def by_callbacks() -> Outcome:
        is_guided = workers not in (None, 1) or any(step is not None for step in steps.values())
        calls, objective, curvature = problem.take_callbacks(settings, workers,
                                                             steps if is_guided else None)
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
    is_met = bool(watcher.met) and summary["status"] == "converged"
    message = f"The test of `{watcher.met}` is met." if is_met else summary["message"]
    status = STATUS_CODES.get(summary["status"], 2)
    if prints:
        print(message)
    return OptimizeResult(
        x=shaped, fun=summary["objective"], success=status == 0, status=status, message=message,
        nit=summary["iterations"], summary=summary, **members,
        **({} if watcher.points is None else {"allvecs": watcher.points}))
