"""A natural problem as a user might pose it: with units, a start, bounds and some derivatives."""

from typing import Any, Callable

import numpy as np

from .models import CURVES, OTHERS, Array, curve

SOURCES = ("residuals", "jacobian", "objective", "gradient", "hessian")
STARTS = ("near", "zero", "ones")

# rho(z) of SciPy's losses. Each takes complex z too.
LOSSES: dict[str, Callable[[Array], Any]] = {
    "linear": lambda z: z,
    "huber": lambda z: np.where(z.real <= 1, z, 2 * np.sqrt(z) - 1),
    "soft_l1": lambda z: 2 * z / (np.sqrt(1 + z) + 1),
    "cauchy": lambda z: np.log(1 + z),
}
LOSS_SCALE = 0.05


def by_complex_steps(function: Callable[[Array], Any], p: Array) -> Array:
    return np.array([np.imag(function(p + 1e-100j * axis)) for axis in np.eye(p.size)]).T * 1e100


class Problem:
    """The user's x is `offset + unit * p`, for the natural parameters p.

    A line is the exception: its intercept is that at the origin of the user's abscissa.
    """

    def __init__(self, seed: int) -> None:
        random = np.random.default_rng(seed)
        self.seed = seed
        self.model = str(random.choice([*CURVES, *CURVES, *OTHERS]))
        self.source = str(random.choice(SOURCES))
        self.start = str(random.choice(STARTS, p=[0.5, 0.15, 0.35]))
        self.loss = "linear"
        if self.model in CURVES and self.is_least_squares and random.random() < 0.3:
            self.loss = str(random.choice(list(LOSSES)[1:]))
        self.natural = (curve(self.model, random, self.loss != "linear") if self.model in CURVES
                        else OTHERS[self.model](random))
        if self.is_least_squares and not self.natural.is_fit:
            self.source = str(random.choice(SOURCES[2:]))
        self.in_floats = random.random() < 0.12
        self._choose_units(random)
        self._choose_start(random)

    @property
    def is_least_squares(self) -> bool:
        return self.source in SOURCES[:2]

    def _choose_units(self, random: np.random.Generator) -> None:
        self.decades = int(random.choice([0, 2, 12] if self.start == "near" else [0, 1, 2, 12]))
        # A start at 1 is then a huge offset, and the last place of x would span the whole problem.
        if self.start != "near" and (self.in_floats or "free" in self.model):
            self.decades = min(self.decades, 2)
        y, t = 10 ** random.uniform(-self.decades, self.decades, 2)
        letters = self.natural.units
        self.value_unit = y
        self.unit = np.array([{"y": y, "t": t, "k": 1 / t, "s": y / t, "1": 1}[letter.lower()]
                              for letter in letters])
        # Floats have few digits to spare, and no start at 0 or 1 would find a distant peak.
        self.has_offset = random.random() < 0.3 and (self.start == "near" or self.model == "line")
        far = self.has_offset * 10 ** (random.uniform(1, 2, 2) if self.in_floats
                                       else random.uniform([3, 2], [8, 6]))
        self.offset = self.unit * [{"T": far[0], "Y": far[1]}.get(letter, 0) for letter in letters]
        self.mixing = np.eye(len(letters))
        if self.model == "line":
            self.mixing[1, 0] = far[0]

    def _choose_start(self, random: np.random.Generator) -> None:
        truth = self.natural.truth
        near = truth * random.uniform(0.8, 1.25, truth.size) + (truth == 0) * random.uniform(0.2, 1)
        if "free" in self.model:
            near = truth + random.uniform(-1, 1, truth.size) / truth.size
        self.x0 = self.to_user(near)
        if self.start == "ones":
            self.x0 = np.ones(truth.size)
        elif self.start == "zero":  # for those that f is linear in, or else all that allow it
            letters = self.natural.units
            self.x0[[letter in "Ys" or (letter != "t" and not self.natural.is_fit)
                     for letter in letters]] = 0
        if not np.isfinite(self.cost(self.to_natural(self.x0))) or self.model == "free truss":
            self.x0, self.start = self.to_user(near), "near"

        self.lower, self.upper = np.full(truth.size, -np.inf), np.full(truth.size, np.inf)
        self.bounds = str(random.choice(["none", "wide", "active"], p=[0.6, 0.3, 0.1]))
        positive = self.natural.positive or []
        if self.bounds != "none":
            self.lower[positive] = np.minimum(1e-6 * self.unit, self.x0 / 2)[positive]
            self.upper[positive] = np.maximum(100 * self.unit, 2 * self.x0)[positive]
        if self.bounds == "active" and positive:
            k = positive[0]
            limit = truth[k] * self.unit[k]
            if self.x0[k] < limit:
                self.upper[k] = max(0.95 * limit, self.x0[k])
            else:
                self.lower[k] = min(1.05 * limit, self.x0[k])
        if not positive:
            self.bounds = "none"

    def to_user(self, p: Array) -> Any:
        return self.offset + self.unit * np.linalg.solve(self.mixing, p)

    def to_natural(self, x: Array) -> Any:
        return self.mixing @ ((x - self.offset) / self.unit)

    def cost(self, p: Array) -> Any:
        """f in natural units."""
        value = self.natural.function(p)
        if not self.natural.is_fit:
            return value
        return LOSS_SCALE ** 2 * np.sum(LOSSES[self.loss]((value / LOSS_SCALE) ** 2)) / 2

    def _rounded(self, values: Any) -> Any:
        return np.asarray(values, np.float32) if self.in_floats else values

    def _at(self, x: Array) -> Any:
        """The natural parameters, as the user's functions see them."""
        return self.to_natural(self._rounded(x))

    def _slopes(self, function: Callable[[Array], Any], p: Array) -> Any:
        return self._rounded(by_complex_steps(function, p)) @ self.mixing / self.unit

    def residuals(self, x: Array) -> Any:
        values = self.natural.function(self._rounded(self._at(x)))
        return self.value_unit * np.asarray(values, float)

    def jacobian(self, x: Array) -> Any:
        return self.value_unit * self._slopes(self.natural.function, self._at(x))

    def objective(self, x: Array) -> float:
        return float(self.value_unit ** 2 * float(self.cost(self._rounded(self._at(x)))))

    def gradient(self, x: Array) -> Any:
        return self.value_unit ** 2 * self._slopes(self.cost, self._at(x))

    def hessian(self, x: Array) -> Any:
        p = self._at(x)
        steps = 1e-5 * np.where(np.abs(p) > 1e-3, np.abs(p), 1e-3)
        rows = np.array([by_complex_steps(self.cost, p + step)
                         - by_complex_steps(self.cost, p - step)
                         for step in np.diag(steps)]) / (2 * steps[:, None])
        factor = self.value_unit * self.mixing / self.unit
        product = factor.T @ self._rounded(rows) @ factor
        return (product + product.T) / 2

    def __str__(self) -> str:
        return (f"seed {self.seed}: {self.model}, {self.source}, from {self.start}, units to "
                f"1e{self.decades}" + ", offset" * self.has_offset + ", floats" * self.in_floats
                + f", {self.bounds} bounds" * (self.bounds != "none")
                + f", {self.loss}" * (self.loss != "linear"))
