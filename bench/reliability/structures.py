"""Problems of any size, in natural units, of six kinds that tempt a solver to end wrongly.

Each function takes a random generator and the rough number of unknowns.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Callable, Optional

import numpy as np
from numpy.random import Generator

from .models import Array
from .terms import Outer, Terms, curved, linear, products, springs


@dataclass
class Structure:
    terms: list[Terms]
    start: Array
    lower: Any = -np.inf
    upper: Any = np.inf
    answer: Optional[Array] = None  # the only minimiser, where a formula gives it
    posed: Optional[list[Terms]] = None  # the same sum plus a constant, as the user writes it
    noise: float = 0.0  # the standard deviation that is added to f
    slope_noise: float = 0.0  # and to each entry of the gradient
    in_floats: bool = False
    curves: int = 0  # how many independent fits share the unknowns and the terms, in order
    alone: Optional[Callable[[int], Terms]] = None  # one of those, in unknowns of its own

    # Its condition grows with the square of its size, or with a penalty. Without a matrix, any
    # solver then needs very many steps.
    is_slender: bool = False


def decades(random: Generator, least: float, most: float) -> float:
    return float(10 ** random.uniform(least, most))


def runs(n: int, length: int) -> Array:
    """Each run of consecutive unknowns, as a column."""
    return np.arange(length)[:, None] + np.arange(n - length + 1)


def grid(n: int) -> tuple[Array, Terms]:
    """The nodes of a square, and Dirichlet's energy on them."""
    side = int(np.ceil(np.sqrt(n)))
    nodes = np.arange(side * side).reshape(side, side)
    pairs = [np.r_[nodes[:-1].ravel(), nodes[:, :-1].ravel()],
             np.r_[nodes[1:].ravel(), nodes[:, 1:].ravel()]]
    return nodes, linear(pairs, [-1, 1])


def rim(nodes: Array) -> Any:
    return np.setdiff1d(nodes, nodes[1:-1, 1:-1])


def plain(z: Array) -> tuple[Any, Any, Any]:
    return z, 1.0, 0.0


def well(z: Array) -> tuple[Any, Any, Any]:
    return (z * z - 1) ** 2 / 4, z * (z * z - 1), 3 * z * z - 1


def stiffening(z: Array) -> tuple[Any, Any, Any]:
    square = z * z
    return square / 2 + square * square / 4, z + z * square, 1 + 3 * square


def versine(z: Array) -> tuple[Any, Any, Any]:
    return 2 * np.sin(z / 2) ** 2, np.sin(z), np.cos(z)


# Symmetric starts


def column(random: Generator, n: int) -> Structure:
    """The angles of a clamped elastica that starts straight, mostly past its buckling load."""
    load = np.pi ** 2 / 4 * random.choice([0.8, 1.1, 1.5, 3, 12]) * random.uniform(0.95, 1.05)
    return Structure([linear(runs(n, 2), [-1, 1], weight=n), linear([0], weight=2 * n),
                      linear(np.arange(n), outer=versine, weight=-load / n)],
                     np.zeros(n), is_slender=True)


def strut(random: Generator, n: int) -> Structure:
    """A straight row of springs on an elastic bed, between ends that are pushed together."""
    m = n // 2
    squeeze = random.uniform(0.05, 0.2)
    start = np.c_[np.arange(m), np.zeros(m)].ravel()
    ends = np.array([0, 1, 2 * m - 2, 2 * m - 1])
    return Structure([springs(runs(m, 2), 1 + squeeze, 1),
                      linear(ends, target=start[ends], weight=10),
                      linear(np.arange(2 * m), target=start,
                             weight=squeeze * random.uniform(1, 4.5))], start)


def phase_field(random: Generator, n: int) -> Structure:
    """Allen and Cahn's energy, from zero or from a wall along the middle."""
    nodes, smooth = grid(n)
    wall = np.linspace(-1, 1, len(nodes))[nodes % len(nodes)].ravel()
    return Structure([smooth, linear(nodes.ravel(), outer=well,
                                     weight=decades(random, 0, 2) / nodes.size)],
                     (wall - wall[::-1]) / 2 * random.integers(2))


def boxed_phases(random: Generator, n: int) -> Structure:
    """A concave potential between bounds, from its summit."""
    nodes, smooth = grid(n)
    return Structure([smooth, linear(nodes.ravel(), outer=lambda z: (-z * z / 2, -z, -1.0),
                                     weight=decades(random, 0, 2) / nodes.size)],
                     np.zeros(nodes.size), -1, 1)


def factorisation(random: Generator, n: int) -> Structure:
    """Of a tall matrix, with a ridge, from equal columns. The factors may be held above 0."""
    rank, width = int(random.integers(2, 4)), 5
    height = max(-(-n // rank) - width, width)
    is_positive = random.random() < 0.4
    factors = random.uniform(0 if is_positive else -1, 2, (height + width, rank))
    rows, columns = np.divmod(np.arange(height * width), width)
    data = (factors[:height] @ factors[height:].T).ravel() + random.normal(0, 0.01, rows.size)
    parts = np.arange(rank)[:, None]
    index = np.r_[rank * rows + parts, rank * (height + columns) + parts]
    return Structure([products(index, data), linear(np.arange(factors.size), weight=0.1)],
                     np.full(factors.size, random.choice([1.0, 1.0, 0.0])),
                     0 if is_positive else -np.inf)


def hidden_wells(random: Generator, n: int) -> Structure:
    """A few double wells among many convex unknowns, which all start at 0."""
    wells, others = np.split(random.permutation(n), [random.integers(1, 4)])
    pairs = others[runs(others.size, 2)]
    return Structure([linear(others, target=1, weight=10 ** random.uniform(-1, 1, others.size)),
                      linear(pairs, [-1, 1], weight=random.choice([0, 1, 30])),
                      linear(wells, outer=well, weight=decades(random, -3, 1))], np.zeros(n))


# Many curves

Shape = Callable[[Array, Array], tuple[Any, Any]]


def peak(p: Array, t: Array) -> tuple[Any, Any]:
    u = (t - p[1]) / p[2]
    bell = np.exp(-u * u / 2)
    slope = p[0] * bell * u / p[2]
    return p[0] * bell, [bell, slope, slope * u]


def decay(p: Array, t: Array) -> tuple[Any, Any]:
    fall = np.exp(-p[1] * t)
    return p[0] * fall + p[2], [fall, -p[0] * t * fall, np.ones(t.size)]


def step(p: Array, t: Array) -> tuple[Any, Any]:
    rise = (1 + np.tanh(p[2] * (t - p[1]) / 2)) / 2
    slope = p[0] * rise * (1 - rise)
    return p[0] * rise, [rise, -slope * p[2], slope * (t - p[1])]


def saturation(p: Array, t: Array) -> tuple[Any, Any]:
    share = t / (p[1] + t)
    return p[0] * share, [share, -p[0] * share / (p[1] + t)]


def curves(shape: Shape, ranges: list[tuple[float, float]], random: Generator, n: int) -> Structure:
    """Independent fits, which start from one guess for all, or each near its own answer."""
    k, points = len(ranges), 12
    count = -(-n // k)
    least, most = np.array(ranges).T
    truth = random.uniform(least, most, (count, k))
    index = np.repeat(np.arange(count * k).reshape(count, k), points, axis=0).T.copy()
    t = np.tile(np.linspace(0.1, 4, points), count)
    data = shape(truth.ravel()[index], t)[0] + random.normal(0, decades(random, -3, -1.3), t.size)
    start = (truth * random.uniform(0.7, 1.4, truth.shape) if random.random() < 0.5
             else np.tile((least + most) / 2, (count, 1)))

    def fit(index: Array, rows: slice) -> Terms:
        def inner(p: Array) -> tuple[Any, Any]:
            values, slopes = shape(p, t[rows])
            return values - data[rows], np.array(slopes)
        return curved(index, inner)
    return Structure([fit(index, slice(None))], start.ravel(),
                     0.01 if random.random() < 0.25 else -np.inf, curves=count,
                     alone=lambda j: fit(index[:, :points], slice(j * points, (j + 1) * points)))


# Stiff penalties


def membrane(random: Generator, n: int, penalty: float = 1.0) -> Structure:
    """Under a load, with its rim held by a penalty."""
    nodes, smooth = grid(n)
    edge = rim(nodes)
    heights = random.choice([0, 1, 1]) * (1 + random.random() * edge / nodes.size)
    return Structure([smooth, linear(edge, target=heights, weight=penalty),
                      linear(nodes.ravel(), outer=plain,
                             weight=-random.uniform(2, 20) / nodes.size)], np.zeros(nodes.size))


def held_membrane(random: Generator, n: int) -> Structure:
    return replace(membrane(random, n, decades(random, 4, 30)), is_slender=True)


def contact(random: Generator, n: int) -> Structure:
    """The membrane meets a ceiling, which pushes back by a penalty."""
    free = membrane(random, n, 1e3)
    ceiling = linear(np.arange(free.start.size), target=random.uniform(0.1, 2),
                     outer=lambda z: (np.maximum(z, 0) ** 2 / 2, np.maximum(z, 0), 1.0 * (z > 0)),
                     weight=decades(random, 2, 9))
    return replace(free, terms=[*free.terms, ceiling], is_slender=True)


def tied_springs(random: Generator, n: int) -> Structure:
    """Stiffening springs, of which some pairs are tied by a penalty."""
    pairs = random.permutation(n)[:2 * (n // 6)].reshape(2, -1)
    return Structure([linear(np.arange(n), target=random.normal(1, 1, n), outer=stiffening),
                      linear(pairs, [-1, 1], random.choice([0, 0.3]),
                             weight=decades(random, 4, 14))], np.zeros(n), is_slender=True)


def pinned_spline(random: Generator, n: int) -> Structure:
    """A smoothing fit, which huge weights take through a few points."""
    data = np.sin(np.linspace(0, 9, n)) + random.normal(2, 0.1, n)
    pins = random.permutation(n)[:2 + n // 50]
    return Structure([linear(np.arange(n), target=data),
                      linear(runs(n, 3), [1, -2, 1], weight=decades(random, 0, 4)),
                      linear(pins, target=data[pins], weight=decades(random, 6, 26))],
                     np.zeros(n), is_slender=True)


def linkage(random: Generator, n: int) -> Structure:
    """Pairs of points that are drawn to targets, and that a stiff rod keeps at a distance of 1."""
    m = n // 4
    start = random.normal(0, 1, 4 * m)
    return Structure([springs(np.arange(2 * m).reshape(m, 2).T, 1, decades(random, 2, 6)),
                      linear(np.arange(4 * m), target=start + random.normal(0, 0.1, 4 * m))],
                     start, is_slender=True)


# Cancelling terms


def bed(random: Generator, n: int) -> Structure:
    """Stiffening springs, each coupled to the next."""
    return Structure([linear(np.arange(n), target=random.normal(1, 1, n), outer=stiffening),
                      linear(runs(n, 2), [-1, 1], weight=decades(random, -1, 2))], np.zeros(n))


def on_a_constant(random: Generator, n: int) -> Structure:
    base = (bed, membrane, hidden_wells)[random.integers(3)](random, n)
    constant = linear([0], 0.0, -decades(random, 3, 12), plain, random.choice([-1, 1]))
    return replace(base, posed=[*base.terms, constant])


def opposed_loads(random: Generator, n: int) -> Structure:
    """Two huge loads, of which nothing is left in the sum."""
    base = (bed, membrane)[random.integers(2)](random, n)
    every = np.arange(base.start.size)
    loads = decades(random, 2, 9) * random.uniform(0.5, 1, every.size)
    return replace(base, posed=[linear(every, outer=plain, weight=loads), *base.terms,
                                linear(every, outer=plain, weight=-loads)])


def expanded_squares(random: Generator, n: int) -> Structure:
    """Squares of distances from large data, multiplied out."""
    data = decades(random, 1, 6) + random.normal(0, 1, n)
    every = np.arange(n)
    smooth = linear(runs(n, 2), [-1, 1], outer=stiffening, weight=decades(random, -1, 1))
    expanded = linear(every, outer=lambda z: (z * z / 2 - z * data + data ** 2 / 2, z - data, 1.0))
    return Structure([linear(every, target=data), smooth],
                     np.full(n, random.choice([0, data.mean()])), posed=[expanded, smooth])


def pendulums(random: Generator, n: int) -> Structure:
    """A row with the energy 1 - cos in each joint, under a tiny torque."""
    torque = decades(random, -7, -2)

    def terms(joint: Outer) -> list[Terms]:
        weight = 1 / (n * torque ** 2)
        return [linear(runs(n, 2), [-1, 1], outer=joint, weight=weight),
                linear([0], outer=joint, weight=weight),
                linear([n - 1], outer=plain, weight=-torque * weight)]
    return Structure(terms(versine), np.zeros(n), answer=np.arcsin(torque) * np.arange(1, n + 1),
                     posed=terms(lambda z: (1 - np.cos(z), np.sin(z), np.cos(z))), is_slender=True)


# Logarithms at a bound


def entropy(guard: float) -> Outer:
    """z log(z + guard), with its true derivatives."""
    def outer(z: Array) -> tuple[Any, Any, Any]:
        safe = z + guard
        return z * np.log(safe), np.log(safe) + z / safe, (1 + guard / safe) / safe
    return outer


def minus_log(z: Array) -> tuple[Any, Any, Any]:
    return -np.log(z), -1 / z, 1 / (z * z)


def populations(random: Generator, n: int) -> Structure:
    """Boltzmann's, of which some are tiny. Some or all may start on the bound."""
    energies = random.choice([1, 3, 10]) * np.abs(random.standard_normal(n))
    every = np.arange(n)
    return Structure([linear(every, outer=entropy(decades(random, -100, -15))),
                      linear(every, outer=plain, weight=energies)],
                     1.0 * (random.random(n) < random.choice([0, 0.5, 1, 1])), 0,
                     answer=np.exp(-1 - energies))


def mixture(random: Generator, n: int) -> Structure:
    """Fractions between 0 and 1, with the entropy of mixing, in a strong field."""
    nodes, smooth = grid(n)
    every, mixing = nodes.ravel(), entropy(decades(random, -40, -10))
    field = random.normal(0, random.choice([2, 5, 10]), every.size)
    return Structure([smooth, linear(every, outer=mixing), linear(every, -1.0, -1.0, mixing),
                      linear(every, outer=plain, weight=field)],
                     np.full(every.size, random.choice([0.5, 0.5, 0, 1])), 0, 1)


def deconvolution(random: Generator, n: int) -> Structure:
    """Poisson's likelihood of blurred counts, many of which are 0."""
    index, blur = runs(n, 3), np.array([0.15, 0.7, 0.15])
    sources = decades(random, 0, 3) * random.exponential(1, n) * (random.random(n) < 0.4)
    counts = random.poisson(blur @ sources[index])
    guard = decades(random, -30, -3)
    return Structure([linear(index, blur, -guard, minus_log, counts),
                      linear(np.arange(n), outer=plain)], np.ones(n), 0)


def barrier(random: Generator, n: int) -> Structure:
    """Springs that pull many unknowns towards a weak barrier, which is infinite on the bound."""
    targets, weight, every = random.normal(0, 1, n), decades(random, -10, -1), np.arange(n)
    root = np.sqrt(targets ** 2 + 4 * weight)
    return Structure([linear(every, target=targets), linear(every, outer=minus_log, weight=weight)],
                     np.ones(n), 0,
                     answer=np.where(targets > 0, (targets + root) / 2,
                                     2 * weight / (root + np.abs(targets))))


# Noise


def smooth_problem(random: Generator, n: int) -> Structure:
    return (bed, membrane, phase_field, hidden_wells)[random.integers(4)](random, n)


def noisy_values(random: Generator, n: int) -> Structure:
    return replace(smooth_problem(random, n), noise=decades(random, -12, -4))


def noisy_slopes(random: Generator, n: int) -> Structure:
    """As from an inner solve, whose error is in f and in the gradient."""
    noise = decades(random, -12, -5)
    return replace(smooth_problem(random, n), noise=noise, slope_noise=noise / np.sqrt(n))


def floats(random: Generator, n: int) -> Structure:
    return replace(smooth_problem(random, n), in_floats=True)


KINDS: dict[str, dict[str, Callable[[Generator, int], Structure]]] = {
    "symmetric starts": {
        "column": column, "strut": strut, "phase field": phase_field, "boxed phases": boxed_phases,
        "factorisation": factorisation, "hidden wells": hidden_wells},
    "many curves": {
        "peaks": partial(curves, peak, [(1, 5), (1.3, 2.7), (0.35, 0.8)]),
        "decays": partial(curves, decay, [(1, 5), (0.5, 2.5), (0.1, 2)]),
        "steps": partial(curves, step, [(1, 5), (1.3, 2.7), (1.5, 4)]),
        "saturations": partial(curves, saturation, [(1, 5), (0.3, 2)])},
    "stiff penalties": {
        "held membrane": held_membrane, "contact": contact, "tied springs": tied_springs,
        "pinned spline": pinned_spline, "linkage": linkage},
    "cancelling terms": {
        "on a constant": on_a_constant, "opposed loads": opposed_loads,
        "expanded squares": expanded_squares, "pendulums": pendulums},
    "logarithms at a bound": {
        "populations": populations, "mixture": mixture, "deconvolution": deconvolution,
        "barrier": barrier},
    "noise": {"noisy values": noisy_values, "noisy slopes": noisy_slopes, "floats": floats},
}
