"""A structure as a user might pose it: at some size, in some units, with some derivatives."""

from typing import Any, Callable

import numpy as np
from scipy.optimize import Bounds

from .models import Array
from .structures import KINDS, decades
from .terms import Sum

LEAST_SIZE, MOST_SIZE = 20, 10_000
MOST_SLENDER_SIZE = 200  # without a matrix, so that a slow solve is not taken for an endless one


class Endless(Exception):
    """The solve has used up its calls or its time."""


class LargeProblem:
    """The user's x is `unit` times the natural one, and f is `value_unit` times the natural."""

    def __init__(self, seed: int) -> None:
        random = np.random.default_rng([seed, 1])
        self.seed = seed
        self.kind = list(KINDS)[seed % len(KINDS)]
        self.name = str(random.choice(list(KINDS[self.kind])))
        make = KINDS[self.kind][self.name]
        # Half have fewer than 100 unknowns, and one in five has over 1,000.
        reach, luck = random.random() ** 2, random.random()
        self.structure = make(random, round(LEAST_SIZE * (MOST_SIZE / LEAST_SIZE) ** reach))
        self.source = str(random.choice(["hessian", "products", "gradient"], p=[0.5, 0.25, 0.25]))
        n = self.structure.start.size
        self.exact = Sum(n, self.structure.terms)
        self.posed = Sum(n, self.structure.posed) if self.structure.posed else self.exact
        if self.posed.is_fit and luck < (0.8 if self.structure.curves else 0.5):
            self.source = "jacobian"
        elif self.structure.is_slender and n > MOST_SLENDER_SIZE:
            self.source = "hessian"
        self.lower, self.upper = (np.full(n, side, float)
                                  for side in (self.structure.lower, self.structure.upper))
        # Powers of 2 leave bounds and symmetries exact.
        has_units = random.random() < 0.4
        self.unit, self.value_unit = (
            2.0 ** round(has_units * np.log2(decades(random, -span, span))) for span in (4, 8))
        self.x0 = self.structure.start
        self._random = random
        self.calls = 0

    def _rounded(self, values: Any) -> Any:
        return np.float32(values).astype(float) if self.structure.in_floats else values

    def objective(self, p: Array) -> float:
        """As the user computes it, but in natural units."""
        values = self.posed.values(self._rounded(p))
        total = values.astype(np.float32).sum() if self.structure.in_floats else values.sum()
        return float(total) + self.structure.noise * self._random.standard_normal()

    def gradient(self, p: Array) -> Any:
        slopes = self._rounded(self.posed.gradient(self._rounded(p)))
        noise = self.structure.slope_noise
        return slopes + noise * self._random.standard_normal(p.size) if noise else slopes

    def solve(self, library: Any, start: Array, most_calls: int) -> tuple[Any, Array]:
        """With default options. Returns the result, and its x in natural units."""
        self.calls = 0
        unit, value_unit = self.unit, self.value_unit

        def counted(function: Callable[..., Any], factor: float) -> Callable[..., Any]:
            def call(x: Array, *rest: Array) -> Any:
                self.calls += 1
                if self.calls > most_calls:
                    raise Endless(f"{most_calls} calls")
                value = function(x / unit, *rest)
                return value if factor == 1 else factor * value
            return call

        latest: list[Any] = [None, None]

        def product(p: Array, v: Array) -> Any:
            if not np.array_equal(p, latest[0]):
                latest[:] = p, self.posed.hessian(p)
            return latest[1] @ v

        is_bounded = np.isfinite([self.lower, self.upper]).any()
        keywords = {"bounds": Bounds(unit * self.lower, unit * self.upper)} if is_bounded else {}
        if self.source == "jacobian":
            root = np.sqrt(value_unit)
            result = library.least_squares(counted(self.posed.residuals, root), unit * start,
                                           counted(self.posed.jacobian, root / unit), **keywords)
        else:
            if self.source == "hessian":
                keywords["hess"] = counted(self.posed.hessian, value_unit / unit ** 2)
            elif self.source == "products":
                keywords["hessp"] = counted(product, value_unit / unit ** 2)
            result = library.minimize(counted(self.objective, value_unit), unit * start,
                                      jac=counted(self.gradient, value_unit / unit), **keywords)
        return result, result.x / unit

    def __str__(self) -> str:
        units = f", x in {self.unit:.0e}, f in {self.value_unit:.0e}"
        return (f"seed {self.seed}: {self.name}, {self.x0.size} unknowns, {self.source}"
                + units * ((self.unit, self.value_unit) != (1, 1)))
