"""scipy.optimize.minimize's interface."""

from functools import partial
from typing import Any, Callable, Mapping, Optional

import numpy as np
from scipy.optimize import BFGS, SR1, Bounds, OptimizeResult
from scipy.sparse import identity

from ._arrays import Array, box, read, real, settings_of, vector, write
from ._differences import SCHEMES, Bound, differences, is_scheme, map_with, own_differences
from ._formulas import Energy
from ._inverse import InverseHessian
from ._matrices import MatrixCallback, canonical, pattern_of, preconditioner_parts, square
from ._solve import Step, solve, takes_result

STATUS_CODES = {"converged": 0, "iteration_limit": 1, "evaluation_limit": 1, "time_limit": 1,
                "non_finite": 3, "stopped": 99}
SCIPY_NAMES = {"maxiter": "max_iterations", "maxfun": "max_evaluations",
               "maxfev": "max_evaluations", "maxcor": "quasi_newton_pairs"}


class Objective:
    """f and its gradient, with their calls counted."""

    def __init__(self, fun: Callable[..., Any], jac: Any, args: tuple[Any, ...], iterate: Array,
                 bounds: dict[str, Any], steps: dict[str, Any], workers: Any) -> None:
        self._fun, self._bounds, self._workers = Bound(fun, args, {}), bounds, workers
        self._is_differenced = jac is None or jac is False or is_scheme(jac)
        self._jac: Callable[[Array], Any] = lambda x: jac(x, *args)
        self._iterate = iterate
        # The last point with its gradient, and the last such pair that became the iterate.
        self._last = self._kept = (np.full(iterate.size, np.nan), np.full(iterate.size, np.nan))
        self.nfev = self.njev = 0
        self.parts: dict[str, Any] = {"objective": self._value, "gradient": self._slopes}
        if jac is True:
            self.parts = {"objective_and_gradient": self._both}
            self._jac = lambda x: self._call(x)[1]
        elif self._is_differenced:
            self._jac = differences(self._call, jac or ("3-point" if workers else "2-point"),
                                    bounds, self._call_all if workers else None, **steps)
            if jac != "cs" and not workers and all(step is None for step in steps.values()):
                del self.parts["gradient"]  # the solver's own differences know their error
                own = own_differences(lambda x: [self._scalar(self._call(x))], 1, bounds,
                                      {"threads": "1"})
                self._jac = lambda x: own(x)[0]
        elif not callable(jac):
            raise ValueError(f"`jac` must be a callable, a bool or one of {SCHEMES}.")

    def _call(self, x: Any) -> Any:
        self.nfev += 1
        return self._fun(x.copy())

    def _call_all(self, points: list[Any]) -> list[Any]:
        self.nfev += len(points)
        return map_with(self._workers, self._fun, points)

    def hessian(self, x: Array) -> Any:
        """By differences of gradients."""
        if self._is_differenced:  # whose errors call for a longer step
            return differences(self._jac, "3-point", self._bounds, rel_step=1e-4)(x)
        return differences(lambda at: np.ravel(self._jac(at)), "3-point", self._bounds)(x)

    @staticmethod
    def _scalar(value: Any) -> float:
        if np.size(value) != 1:
            raise ValueError("The user-provided objective function must return a scalar value.")
        return float(real(value, "fun").item())

    def _keep(self, x: memoryview, gradient: Any, out: memoryview) -> None:
        self.njev += 1
        write(out, gradient, "jac")
        if np.array_equal(self._last[0], self._iterate):
            self._kept = self._last
        self._last = (np.frombuffer(x).copy(), np.frombuffer(out).copy())

    def _value(self, x: memoryview) -> float:
        return self._scalar(self._call(np.frombuffer(x)))

    def _slopes(self, x: memoryview, out: memoryview) -> None:
        self._keep(x, self._jac(read(x)), out)

    def _both(self, x: memoryview, out: memoryview) -> float:
        value, gradient = self._call(np.frombuffer(x))
        self._keep(x, gradient, out)
        return self._scalar(value)

    def last_gradient(self, may_call: bool) -> Array:
        """The gradient at the iterate; NaN if it is not known and `may_call` is false."""
        x = self._iterate
        known = [gradient for at, gradient in (self._last, self._kept) if np.array_equal(at, x)]
        if not known and not may_call:
            return np.full(x.size, np.nan)
        if not known:
            self.parts.get("objective_and_gradient", self._slopes)(x.data, np.empty_like(x).data)
        gradient: Array = known[0] if known else self._last[1]
        if self._is_differenced and self._bounds:  # which cannot see along a fixed unknown
            gradient[self._bounds["lower_bounds"] == self._bounds["upper_bounds"]] = np.nan
        return gradient


def bounds_of(bounds: Any, n: int, spread: Callable[..., Array] = real) -> dict[str, Any]:
    if bounds is None:
        return {}
    if isinstance(bounds, Bounds):
        return box(spread(bounds.lb, "bounds"), spread(bounds.ub, "bounds"), n)
    pairs = [(-np.inf if low is None else np.asarray(low).item(),
              np.inf if high is None else np.asarray(high).item()) for low, high in bounds]
    return box([pair[0] for pair in pairs], [pair[1] for pair in pairs], n)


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


def second_derivatives(parts: dict[str, Any], x: Array, hess: Any, hessp: Any,
                       extra: tuple[Any, ...]) -> Optional[MatrixCallback]:
    """Returns the Hessian as a matrix, or adds its product to the parts."""
    if callable(hess):
        return MatrixCallback(lambda at: hess(at, *extra), (x.size, x.size), "hess")
    point = x

    def prepare(at: memoryview) -> None:
        nonlocal point
        point = read(at)

    def product(_: memoryview, v: memoryview, out: memoryview) -> None:
        parts["products"] += 1
        write(out, hessp(point, read(v), *extra), "hessp")

    parts.update(products=0, **({} if hessp is None else dict(prepare=prepare, product=product)))
    return None


def inverse_at(x: Array, parts: dict[str, Any], hessian: Callable[[Array], Any]) -> Any:
    is_free = (x != parts.get("lower_bounds", -np.inf)) & (x != parts.get("upper_bounds", np.inf))
    return InverseHessian(partial(hessian, x.copy()), is_free & (parts.get("fixed", 0) == 0))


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
    prints, coordinates = bool(given.pop("disp", False)), given.pop("coordinates", None)
    fixed, solver = given.pop("fixed", None), given.pop("solver", None)
    steps = {"abs_step": given.pop("eps", None),
             "rel_step": given.pop("finite_diff_rel_step", None)}
    sparsity, workers = given.pop("hess_sparsity", None), given.pop("workers", None)
    is_named = isinstance(given.get("preconditioner"), (str, type(None)))
    preconditioner = {} if is_named else preconditioner_parts(given.pop("preconditioner"), x.size)
    watcher = Watcher(callback, shaped, given)
    settings = settings_of({"method": method and method.lower(), "hessian": source_for(hess),
                            "gtol": tol, **given})
    parts: dict[str, Any] = {} if coordinates is None else {
        "coordinates": vector(np.ravel(coordinates), "coordinates")}

    def by_formulas(energy: Energy) -> Outcome:
        if extra or jac is not None or callable(hess) or hessp or preconditioner:
            raise ValueError("An Energy brings its own data and derivatives; leave out `args`, "
                             "`jac`, `hess`, `hessp` and a `preconditioner` of your own.")
        parts.update(energy._limits(fixed, bounds_of(bounds, x.size, energy._spread)),
                     energy=energy._core)
        with energy._lock:
            summary = solve(parts, None, x, settings, watcher or None, prints, solver)
            return summary, dict(
                hess_inv=inverse_at(x, parts, lambda at: energy.hessian(at.reshape(shaped.shape))),
                jac=energy.gradient(shaped),
                nfev=summary["objective_evaluations"],
                njev=summary["gradient_evaluations"], nhev=summary["hessian_evaluations"])

    def by_callbacks() -> Outcome:
        if fixed is not None:
            raise ValueError("`fixed` goes with an Energy; otherwise give equal `bounds`.")
        box_parts = bounds_of(bounds, x.size)
        objective = Objective(fun, jac, extra, x, box_parts, steps, workers)
        parts.update(objective.parts, **box_parts, **preconditioner)
        if sparsity is not None and not callable(hess):
            places = abs(square(sparsity, x.size, "hess_sparsity"))
            parts["pattern"] = pattern_of(canonical(places + places.T + identity(x.size)))
        matrix = second_derivatives(parts, x, hess, hessp, extra)
        summary = solve(parts, matrix, x, settings, watcher or None, prints, solver)
        gradient = objective.last_gradient(summary["status"] != "evaluation_limit")

        def hessian(at: Array) -> Any:
            if callable(hess):
                return hess(at, *extra)
            if hessp:
                return np.array([hessp(at, axis, *extra) for axis in np.eye(at.size)])
            return objective.hessian(at)

        return summary, dict(jac=gradient, nfev=objective.nfev, njev=objective.njev,
                             hess_inv=inverse_at(x, parts, hessian),
                             nhev=matrix.calls if matrix else parts["products"])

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
