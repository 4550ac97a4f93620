"""The caller's f and its derivatives, as the parts of a problem."""

from typing import Any, Callable, Optional

import numpy as np
from scipy.optimize import Bounds

from ._arrays import Array, box, read, real, write
from ._calls import Counted
from ._core import EvaluationLimit
from ._differences import SCHEMES, FixedDifferences, is_scheme, own_differences_since
from ._matrices import MatrixCallback
from ._solve import Guide

# A function has changed if a value of it has by this share, which is far above the rounding of a
# threaded sum. A value near 0 may also change by this share of the largest one.
CHANGE, ROUNDING = 1e-9, 1e-13

STRETCHES = (1, 7)  # of the steps: far enough apart that their errors differ, and both still good


def bounds_of(bounds: Any, n: int, spread: Callable[..., Array] = real) -> dict[str, Any]:
    if bounds is None:
        return {}
    if isinstance(bounds, Bounds):
        return box(spread(bounds.lb, "bounds"), spread(bounds.ub, "bounds"), n)
    try:
        pairs = [(-np.inf if low is None else np.asarray(low).item(),
                  np.inf if high is None else np.asarray(high).item()) for low, high in bounds]
    except (TypeError, ValueError) as error:
        raise ValueError("`bounds` must be scipy.optimize.Bounds(lower, upper), or a pair "
                         "(low, high) for each unknown.") from error
    return box([pair[0] for pair in pairs], [pair[1] for pair in pairs], n)


def scalar(value: Any) -> float:
    if np.size(value) != 1:
        raise ValueError("The user-provided objective function must return a scalar value.")
    return float(real(value, "fun").item())


def agree(now: Any, then: Any) -> bool:
    largest = np.abs(then)[np.isfinite(then)].max(initial=0)
    return np.allclose(now, then, CHANGE, ROUNDING * largest, equal_nan=True)


class Objective:
    """f and its gradient. The solve keeps its last accepted point in `iterate`."""

    def __init__(self, fun: Counted, jac: Any, args: tuple[Any, ...], iterate: Array,
                 bounds: dict[str, Any], steps: Optional[dict[str, Any]] = None) -> None:
        """With `steps`, even if they are None, differences with such steps guide the solve."""
        self._fun, self._bounds, self._iterate = fun, bounds, iterate
        self._gives_both, self._args, self._start = jac is True, args, iterate.copy()
        self._jac = "2-point" if jac is None or jac is False else jac
        if not (self._gives_both or callable(self._jac) or is_scheme(self._jac)):
            raise ValueError(f"`jac` must be a callable, a bool or one of {SCHEMES}.")
        self.is_differenced = is_scheme(self._jac) and self._jac != "cs"
        self._gradient = self._gradient_of(fun)
        # The last point with its gradient, and the last such pair that became the iterate.
        self._last = self._kept = (np.full(iterate.size, np.nan), np.full(iterate.size, np.nan))
        self._first_values: list[tuple[Array, float]] = []
        self._first_gradient: Optional[tuple[Array, Array]] = None
        self.njev = 0
        self.guide: Optional[Guide] = None
        self.parts: dict[str, Any] = {"objective_and_gradient": self._both} if jac is True else {
            "objective": self._value, **({} if self.is_differenced else {"gradient": self._slopes})}
        if self.is_differenced and steps is not None:
            rough = FixedDifferences(fun.each, (1, iterate.size), iterate, bounds, False, **steps)
            self.guide = Guide({"gradient": lambda x, out: self._write(rough(read(x)), out)},
                               rough.steps)

    def _gradient_of(self, fun: Counted) -> Callable[[Array], Any]:
        if self._gives_both:
            return lambda x: fun(x)[1]
        if self.is_differenced:
            return own_differences_since(self._start, lambda x: [scalar(fun(x))], 1, self._bounds)
        if is_scheme(self._jac):
            return FixedDifferences(fun.each, (1, self._start.size), self._start, self._bounds,
                                    True)
        return lambda x: self._jac(x.copy(), *self._args)

    def _write(self, gradient: Any, out: memoryview) -> None:
        self.njev += 1
        write(out, gradient, "jac")

    def _keep_gradient(self, x: memoryview, gradient: Any, out: memoryview) -> None:
        self._write(gradient, out)
        if np.array_equal(self._last[0], self._iterate):
            self._kept = self._last
        self._last = (read(x), read(out))
        self._first_gradient = self._first_gradient or self._last

    def _keep_value(self, x: memoryview, value: Any) -> float:
        number = scalar(value)
        if len(self._first_values) < 2:  # as the start may be the answer
            self._first_values.append((read(x), number))
        return number

    def _value(self, x: memoryview) -> float:
        return self._keep_value(x, self._fun(np.frombuffer(x)))

    def _slopes(self, x: memoryview, out: memoryview) -> None:
        self._keep_gradient(x, self._gradient(np.frombuffer(x)), out)

    def _both(self, x: memoryview, out: memoryview) -> float:
        value, gradient = self._fun(np.frombuffer(x))
        self._keep_gradient(x, gradient, out)
        return self._keep_value(x, value)

    def last_gradient(self) -> Array:
        """The gradient at the iterate; NaN if it is not known, and the limit leaves no calls."""
        x = self._iterate
        known = [gradient for at, gradient in (self._last, self._kept) if np.array_equal(at, x)]
        gradient: Array = known[0].copy() if known else np.full(x.size, np.nan)
        try:
            if not known:
                self._write(self._gradient(x), gradient.data)
        except EvaluationLimit:
            pass
        if is_scheme(self._jac) and self._bounds:  # which cannot see along a fixed unknown
            gradient[self._bounds["lower_bounds"] == self._bounds["upper_bounds"]] = np.nan
        return gradient

    def hessians(self, x: Array, parts: dict[str, Any]) -> list[Any]:
        """Two estimates by differences of gradients, after the solve and so without its limit."""
        gradient = self._gradient_of(Counted(self._fun.function, {}))
        return [own_differences_since(self._start, gradient, x.size, parts, stretch)(x)
                for stretch in STRETCHES]

    def is_unchanged(self, x: Array, value: float) -> bool:
        """Whether the functions still give what they did at the solve's start, and at its end x."""
        fun, first = Counted(self._fun.function, {}), self._first_gradient
        if first and not agree(np.ravel(self._gradient_of(fun)(first[0])), first[1]):
            return False
        points, values = zip(*self._first_values, (x, value))
        return agree([scalar(fun(at)[0] if self._gives_both else fun(at)) for at in points], values)


class Curvature:
    """The caller's second derivatives, with their calls counted."""

    def __init__(self, hess: Any, hessp: Any, diagonal: Any, args: tuple[Any, ...],
                 n: int) -> None:
        self._hess, self._hessp, self._args = hess if callable(hess) else None, hessp, args
        self._point: Array = np.empty(0)
        self._products = 0
        self._matrix: Optional[MatrixCallback] = None
        self._parts: dict[str, Any] = {}
        if diagonal is not None:
            if not callable(diagonal):
                raise ValueError("`hess_diagonal` must be a callable.")
            self._parts["diagonal"] = lambda x, out: write(out, diagonal(read(x), *args),
                                                           "hess_diagonal")
        if self._hess is not None:
            self._matrix = MatrixCallback(lambda at: hess(at, *args), (n, n), "hess")

    @property
    def calls(self) -> int:
        return self._matrix.calls if self._matrix else self._products

    @property
    def is_given(self) -> bool:
        return self._hess is not None or self._hessp is not None

    def describe(self, x: Array) -> dict[str, Any]:
        """The parts of a problem, for a solve that starts at x."""
        if self._matrix:
            return {**self._parts, **self._matrix.describe(x)}
        return {**self._parts, **(self.products() if self.is_given else {})}

    def products(self) -> dict[str, Any]:
        def prepare(x: memoryview) -> None:
            self._point = read(x)

        def product(_: memoryview, v: memoryview, out: memoryview) -> None:
            self._products += 1
            write(out, self._hessp(self._point, read(v), *self._args), "hessp")
        return {"prepare": prepare, "product": product}

    def at(self, x: Array) -> Any:
        if self._hess is not None:
            return self._hess(x.copy(), *self._args)
        return np.array([np.array(self._hessp(x.copy(), axis, *self._args)).ravel()
                         for axis in np.eye(x.size)])
