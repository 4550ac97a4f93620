"""Small problems in natural units, where every parameter is of order 1.

Each function takes real or complex parameters of any precision, so that complex steps give exact
derivatives.
"""

from dataclasses import dataclass
from typing import Any, Callable, Optional

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass
class Natural:
    """A fit, whose `function` gives residuals, or an objective, where it gives a number."""

    function: Callable[[Array], Any]
    truth: Array  # near the minimiser
    is_fit: bool

    # A letter for the unit of each parameter. y is that of the values, t that of the abscissa, k
    # is 1/t, s is y/t and 1 is none. T and Y are positions along t and y, which take offsets.
    units: str

    positive: Optional[list[int]] = None  # the parameters that a user may bound below by 0
    noise: float = 0.0  # the standard deviation of a fit's data


Curve = Callable[[Array, Array], Any]

# Each has its formula, its units, and the range of each parameter. t lies between 0 and 4.
CURVES: dict[str, tuple[Curve, str, list[tuple[float, float]]]] = {
    "gaussian peak": (lambda p, t: p[0] * np.exp(-((t - p[1]) / p[2]) ** 2 / 2) + p[3],
                      "yTtY", [(1, 5), (1.3, 2.7), (0.25, 0.7), (0.1, 1)]),
    "lorentzian peak": (lambda p, t: p[0] / (1 + ((t - p[1]) / p[2]) ** 2) + p[3],
                        "yTtY", [(1, 5), (1.3, 2.7), (0.2, 0.6), (0.1, 1)]),
    "decay by rate": (lambda p, t: p[0] * np.exp(-p[1] * t) + p[2],
                      "ykY", [(1, 5), (0.5, 2.5), (0.1, 2)]),
    "decay by lifetime": (lambda p, t: p[0] * np.exp(-t / p[1]) + p[2],
                          "ytY", [(1, 5), (0.4, 2), (0.1, 2)]),
    "two decays": (lambda p, t: p[0] * np.exp(-p[1] * t) + p[2] * np.exp(-p[3] * t),
                   "ykyk", [(2, 5), (2.5, 5), (1, 3), (0.2, 0.6)]),
    "logistic step": (lambda p, t: p[0] / (1 + np.exp(-p[2] * (t - p[1]))) + p[3],
                      "yTkY", [(1, 5), (1.3, 2.7), (2, 6), (0.1, 1)]),
    "tanh step": (lambda p, t: p[0] * np.tanh((t - p[1]) / p[2]) + p[3],
                  "yTtY", [(1, 3), (1.3, 2.7), (0.3, 0.9), (0.1, 1)]),
    "saturation": (lambda p, t: p[0] * t / (p[1] + t), "yt", [(1, 5), (0.3, 2)]),
    "line": (lambda p, t: p[0] * t + p[1], "sY", [(0.3, 2), (0.1, 2)]),
    "redundant decay": (lambda p, t: p[0] * p[1] * np.exp(-p[2] * t),
                        "y1k", [(1, 3), (0.7, 1.5), (0.5, 2)]),
}


def like(data: Array, p: Array) -> Array:
    """The data, in floats if the parameters are."""
    return data.astype(np.float32) if p.dtype == np.float32 else data


def curve(name: str, random: Generator, has_outliers: bool) -> Natural:
    formula, units, ranges = CURVES[name]
    truth = np.array([random.uniform(*limits) for limits in ranges])
    t = np.linspace(0.05, 4, random.integers(30, 80))
    noise = random.choice([0, 1e-3, 1e-2, 2e-2])
    y = formula(truth, t) + noise * random.standard_normal(t.size)
    if has_outliers:
        y[4::11] += 1.5
    return Natural(lambda p: formula(p, like(t, p)) - like(y, p), truth, True, units,
                   [k for k, unit in enumerate(units) if unit in "ytk"], noise)


def normal(random: Generator) -> Natural:
    data = random.normal(2, 0.6, 50)
    return Natural(lambda p: np.sum(((like(data, p) - p[0]) / p[1]) ** 2 / 2 + np.log(p[1])),
                   np.array([2, 0.6]), False, "Tt", [1])


def cauchy(random: Generator) -> Natural:
    data = 2 + 0.5 * random.standard_cauchy(60)
    return Natural(
        lambda p: np.sum(np.log(1 + ((like(data, p) - p[0]) / p[1]) ** 2) + np.log(p[1])),
        np.array([2, 0.5]), False, "Tt", [1])


def weibull(random: Generator) -> Natural:
    data = 1.5 * random.weibull(2, 50)

    def function(p: Array) -> Any:
        logs = np.log(like(data, p) / p[0])
        return np.sum(np.exp(p[1] * logs) - np.log(p[1] / p[0]) - (p[1] - 1) * logs)
    return Natural(function, np.array([1.5, 2]), False, "t1", [0, 1])


def regression(random: Generator, is_logistic: bool) -> Natural:
    truth = random.uniform(0.3, 0.8, 4)
    features = np.c_[np.ones(120), random.standard_normal((120, 3))]
    mean = np.exp(features @ truth)
    y = 1.0 * (random.random(120) < mean / (1 + mean) if is_logistic else random.poisson(mean))

    def function(p: Array) -> Any:
        z = like(features, p) @ p
        return np.sum((np.log(1 + np.exp(z)) if is_logistic else np.exp(z)) - like(y, p) * z)
    return Natural(function, truth, False, "1ksy")


def singular(random: Generator) -> Natural:
    """Quartic along some directions, at a minimiser that may be 0."""
    n = random.integers(2, 6)
    truth = random.uniform(0.5, 2, n) * random.integers(2)
    turn = np.linalg.qr(random.standard_normal((n, n)))[0]
    least = float(random.integers(2))

    def function(p: Array) -> Any:
        z = like(turn, p) @ (p - like(truth, p))
        return np.sum(z[1::2] ** 2) + np.sum(z[::2] ** 4) + least
    return Natural(function, truth, False, "ytkys"[:n])


def free_chain(random: Generator) -> Natural:
    """Stiffening springs in a row, pulled from both ends and held nowhere."""
    n = random.choice([4, 12, 24])
    stiffness = random.uniform(1, 3, n - 1)

    def function(p: Array) -> Any:
        stretch = n * np.diff(p)
        return np.sum(like(stiffness, p) * (stretch ** 2 / 2 + stretch ** 4 / 8) - stretch) / n
    return Natural(function, np.linspace(1, 1.5, n), False, "T" * n)


def free_truss(random: Generator) -> Natural:
    """Points in a plane, whose distances are all measured, and which may shift and turn."""
    truth = np.array([[1, 1], [2, 1], [2, 2], [1, 2], [1.5, 3]]) + random.uniform(-.2, .2, (5, 2))
    first, second = np.triu_indices(5, 1)

    def lengths(p: Array) -> Any:
        points = p.reshape(5, 2)
        return np.sqrt(np.sum((points[first] - points[second]) ** 2, axis=1))
    measured = lengths(truth) + 0.01 * random.standard_normal(10)
    return Natural(lambda p: lengths(p) - like(measured, p), truth.ravel(), True, "T" * 10,
                   noise=0.01)


OTHERS: dict[str, Callable[[Generator], Natural]] = {
    "normal likelihood": normal, "cauchy likelihood": cauchy, "weibull likelihood": weibull,
    "logistic likelihood": lambda random: regression(random, True),
    "poisson likelihood": lambda random: regression(random, False),
    "singular": singular, "free chain": free_chain, "free truss": free_truss,
}
