"""scipy.optimize.minimize's interface."""

import inspect
from typing import Any, Callable, Mapping, Optional

import numpy as np
from scipy.optimize import BFGS, SR1, Bounds, OptimizeResult

from ._arrays import Array, box, read, real, settings_of, vector, write
from ._matrices import MatrixCallback
from ._solve import Step, solve

DIFFERENCES = ("2-point", "3-point")
STATUS_CODES = {"converged": 0, "iteration_limit": 1, "evaluation_limit": 1, "time_limit": 1,
                "non_finite": 3, "stopped": 99}
SCIPY_NAMES = {"maxiter": "max_iterations", "maxfun": "max_evaluations",
               "maxfev": "max_evaluations", "maxcor": "quasi_newton_pairs"}


class Objective:
    """f and its gradient, with their calls counted and the last gradient kept."""

    def __init__(self, fun: Callable[..., Any], jac: Any, args: tuple[Any, ...]) -> None:
        self._fun, self._jac, self._args = fun, jac, args
        self._x: Array = np.empty(0)
        self._gradient: Array = np.empty(0)
        self.nfev = self.njev = 0
        if jac is True:
            self.parts: dict[str, Any] = {"objective_and_gradient": self._both}
        elif callable(jac):
            self.parts = {"objective": self._value, "gradient": self._slopes}
        elif jac is None or jac is False or (isinstance(jac, str) and jac in DIFFERENCES):
            self.parts = {"objective": self._value}
        else:
            raise ValueError(f"`jac` must be a callable, a bool or one of {DIFFERENCES}.")

    @staticmethod
    def _scalar(value: Any) -> float:
        if np.size(value) != 1:
            raise ValueError("The objective function `fun` must return a scalar value.")
        return float(real(value, "fun").item())

    def _keep(self, x: memoryview, gradient: Any, out: memoryview) -> None:
        self.njev += 1
        write(out, gradient, "jac")
        self._x, self._gradient = read(x), read(out)

    def _value(self, x: memoryview) -> float:
        self.nfev += 1
        return self._scalar(self._fun(read(x), *self._args))

    def _slopes(self, x: memoryview, out: memoryview) -> None:
        self._keep(x, self._jac(read(x), *self._args), out)

    def _both(self, x: memoryview, out: memoryview) -> float:
        self.nfev += 1
        value, gradient = self._fun(read(x), *self._args)
        self._keep(x, gradient, out)
        return self._scalar(value)

    def gradient_at(self, x: Array) -> Optional[Array]:
        callback = self.parts.get("gradient") or self.parts.get("objective_and_gradient")
        if callback and not np.array_equal(x, self._x):
            callback(x.data, np.empty_like(x).data)
        return self._gradient if callback else None


def bounds_of(bounds: Any, n: int) -> dict[str, Any]:
    if bounds is None:
        return {}
    if isinstance(bounds, Bounds):
        return box(bounds.lb, bounds.ub, n)
    pairs = [(-np.inf if low is None else np.asarray(low).item(),
              np.inf if high is None else np.asarray(high).item()) for low, high in bounds]
    return box([pair[0] for pair in pairs], [pair[1] for pair in pairs], n)


def source_for(hess: Any) -> Optional[str]:
    """The option `hessian`, where `hess` only names an approximation."""
    if hess is None or callable(hess):
        return None
    if isinstance(hess, (BFGS, SR1)):
        return "lbfgs" if isinstance(hess, BFGS) else "sr1"
    if isinstance(hess, str) and hess in DIFFERENCES:
        return "fd"
    raise ValueError(f"`hess` must be a callable, BFGS(), SR1() or one of {DIFFERENCES}.")


def watcher(callback: Optional[Callable[..., Any]], x: Array) -> Callable[[Step], bool]:
    try:
        names = set(inspect.signature(callback).parameters) if callback else set()
    except (TypeError, ValueError):
        names = set()

    def watch(step: Step) -> bool:
        try:
            if callback and step.number > 0 and names == {"intermediate_result"}:
                callback(intermediate_result=OptimizeResult(x=x.copy(), fun=step.objective))
            elif callback and step.number > 0:
                callback(x.copy())
        except StopIteration:
            return True
        return False
    return watch


def minimize(fun: Callable[..., Any], x0: Any, args: Any = (), method: Optional[str] = None,
             jac: Any = None, hess: Any = None, hessp: Optional[Callable[..., Any]] = None,
             bounds: Any = None, constraints: Any = (), tol: Optional[float] = None,
             callback: Optional[Callable[..., Any]] = None,
             options: Optional[Mapping[str, Any]] = None, **more_options: Any) -> Any:
    """Minimises `fun` from `x0`, as scipy.optimize.minimize does, and may serve as its `method`.

    `method` is "arcqk", "arcq" or "steihaug". `tol` bounds the gradient's largest entry; without
    it, the stopping test does not depend on units. Options are arcqk's own, `maxiter`, `maxfun`,
    `maxcor`, `disp` and `coordinates`. Returns an OptimizeResult, whose `summary` says more.
    """
    if constraints:
        raise ValueError("arcqk takes `bounds`, but no `constraints`.")
    x = vector(x0, "x0")
    extra = args if isinstance(args, tuple) else (args,)
    given = {SCIPY_NAMES.get(name, name): value
             for name, value in {**(options or {}), **more_options}.items()}
    prints, coordinates = bool(given.pop("disp", False)), given.pop("coordinates", None)
    settings = settings_of({"method": method and method.lower(), "hessian": source_for(hess),
                            "gtol": tol, **given})
    objective = Objective(fun, jac, extra)
    parts = {**objective.parts, **bounds_of(bounds, x.size)}
    if coordinates is not None:
        parts["coordinates"] = vector(np.ravel(coordinates), "coordinates")
    matrix, products = None, 0
    if callable(hess):
        matrix = MatrixCallback(lambda at: hess(at, *extra), (x.size, x.size), "hess")
    elif hessp is not None:
        multiply = hessp

        def product(at: memoryview, v: memoryview, out: memoryview) -> None:
            nonlocal products
            products += 1
            write(out, multiply(read(at), read(v), *extra), "hessp")
        parts["product"] = product

    summary = solve(parts, matrix, x, settings, watcher(callback, x), prints)
    if prints:
        print(summary["message"])
    gradient = objective.gradient_at(x)
    return OptimizeResult(
        x=x, fun=summary["objective"], success=summary["status"] == "converged",
        status=STATUS_CODES.get(summary["status"], 2), message=summary["message"],
        nit=summary["iterations"], nfev=objective.nfev, njev=objective.njev,
        nhev=matrix.calls if matrix else products, summary=summary,
        **({} if gradient is None else {"jac": gradient}))
