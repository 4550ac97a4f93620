"""Gradients of energies on grids, posed in the ways that PETSc programs pose them."""

from dataclasses import dataclass
from typing import Any, Callable, Optional

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[Any]
Curve = Callable[[Array], Any]


@dataclass(frozen=True)
class Law:
    """A density, with its first two derivatives, and the open interval where it is defined."""
    value: Curve
    slope: Curve
    curvature: Curve
    is_convex: bool = True
    domain: tuple[float, float] = (-np.inf, np.inf)


def entropy(u: Array) -> Any:
    return u * np.log(u)


FLUXES = {
    "linear": Law(lambda g: g**2 / 2, lambda g: g, np.ones_like),
    "stiffening": Law(lambda g: g**2 / 2 + g**4 / 4, lambda g: g + g**3, lambda g: 1 + 3 * g**2),
    "softening": Law(lambda g: np.hypot(1, g) + g**2 / 20, lambda g: g / np.hypot(1, g) + g / 10,
                     lambda g: np.hypot(1, g)**-3 + 0.1),
}
REACTIONS = {
    "none": Law(np.zeros_like, np.zeros_like, np.zeros_like),
    "cubic": Law(lambda u: u**2 / 2 + u**4 / 4, lambda u: u + u**3, lambda u: 1 + 3 * u**2),
    "sinh": Law(np.cosh, np.sinh, np.cosh),
    "entropy": Law(entropy, lambda u: np.log(u) + 1, lambda u: 1 / u, True, (0, np.inf)),
    "double well": Law(lambda u: (u**2 - 1)**2 / 4, lambda u: u**3 - u, lambda u: 3 * u**2 - 1,
                       False),
    "cosine": Law(np.cos, lambda u: -np.sin(u), lambda u: -np.cos(u), False),
    "Bratu": Law(lambda u: -np.exp(u), lambda u: -np.exp(u), lambda u: -np.exp(u), False),
    "mixture": Law(lambda u: (entropy(1 + u) + entropy(1 - u)) / 2 - 0.75 * u**2,
                   lambda u: np.arctanh(u) - 1.5 * u, lambda u: 1 / (1 - u**2) - 1.5, False,
                   (-1, 1)),
}
WALLS = ("rows", "lifted", "penalty", "Neumann")


@dataclass
class System:
    """-div(diffusion flux(grad u)) + rate reaction(u) = load on a line, a square or a cube.

    The first and last layers of nodes along the first axis are the walls. x is unit * u, and the
    equations are multiplied by `factor`, which may be negative. With a time step, a mass is added.
    """
    sides: tuple[int, ...]
    start: Array  # of u
    load: Array
    flux: Law = FLUXES["linear"]
    reaction: Law = REACTIONS["none"]
    diffusion: float = 1
    rate: float = 1
    walls: str = "Neumann"
    wall_values: tuple[float, float] = (0, 0)
    penalty: float = 1e14
    factor: float = 1
    unit: float = 1
    is_lumped: bool = True
    has_objective: bool = False
    flags_domain: bool = True  # or else the residual is NaN outside it
    time_step: Optional[float] = None

    def __post_init__(self) -> None:
        nodes = np.arange(len(self.start)).reshape(self.sides)
        tails, heads = (np.concatenate([np.delete(nodes, end, axis).ravel()
                                        for axis in range(nodes.ndim)]) for end in (-1, 0))
        each = sparse.identity(nodes.size, format="csr")
        self.gradient = (each[heads] - each[tails]) * (self.sides[0] - 1)
        near = (1 + 3**-0.5) / 2  # Gauss's two points on each edge
        self.points = each if self.is_lumped else sparse.vstack(
            [share * each[heads] + (1 - share) * each[tails] for share in (near, 1 - near)]).tocsr()
        self.weight = nodes.size / self.points.shape[0]
        self.mass = self.weight * self.points.T @ self.points
        self.on_wall = np.isin(nodes.ravel(), nodes[[0, -1]]) & (self.walls != "Neumann")
        self.values = np.where(nodes.ravel() < nodes.size / 2, *self.wall_values)
        self.is_held = self.on_wall & (self.walls != "penalty")
        self.springs = self.penalty * (self.on_wall & ~self.is_held)
        self.has_null_space = (self.walls == "Neumann" and self.reaction is REACTIONS["none"]
                               and self.time_step is None)

    def seen(self, x: Array) -> Array:
        """u as the interior sees it."""
        return np.where(self.is_held & (self.walls == "lifted"), self.values, x / self.unit)

    def contains(self, x: Array) -> bool:
        low, high = self.reaction.domain
        return bool(np.all((low < self.seen(x)) & (self.seen(x) < high)))

    def objective(self, x: Array) -> float:
        u = self.seen(x)
        return float(self.factor * self.unit * (
            self.diffusion * self.flux.value(self.gradient @ u).sum() - self.load @ u
            + self.rate * self.weight * self.reaction.value(self.points @ u).sum()
            + self.springs @ (u - self.values)**2 / 2))

    def residual(self, x: Array, velocity: Optional[Array] = None) -> Array:
        u = self.seen(x)
        forces = (self.diffusion * (self.gradient.T @ self.flux.slope(self.gradient @ u))
                  + self.rate * self.weight * (self.points.T @ self.reaction.slope(self.points @ u))
                  - self.load + self.springs * (u - self.values))
        if velocity is not None:
            forces += self.mass @ np.where(self.is_held, 0, velocity) / self.unit
        return np.where(self.is_held, x - self.unit * self.values, self.factor * forces)

    def jacobian(self, x: Array, shift: float = 0) -> Any:
        u = self.seen(x)
        free = sparse.diags(1.0 * ~self.is_held)
        matrix = sparse.diags(self.springs) + shift * self.mass @ free
        for operator, law, size in ((self.gradient, self.flux, self.diffusion),
                                    (self.points, self.reaction, self.rate * self.weight)):
            matrix += operator.T @ sparse.diags(size * law.curvature(operator @ u)) @ operator
        matrix = self.factor / self.unit * free @ matrix
        return sparse.csr_matrix((matrix @ free if self.walls == "lifted" else matrix)
                                 + sparse.diags(1.0 * self.is_held))


def generate(seed: int) -> tuple[System, dict[str, str]]:
    """A system and its traits. No start is symmetric, and no wall is far from the start."""
    rng = np.random.default_rng(seed)

    def pick(*choices: Any) -> Any:
        return choices[rng.integers(len(choices))]

    def between(low: float, high: float) -> float:
        return float(low * (high / low)**rng.random())

    sides = pick(rng.integers(10, 200, 1), rng.integers(5, 20, 2), rng.integers(4, 8, 3))
    n = int(np.prod(sides))
    name, flux, walls = pick(*REACTIONS), pick("linear", *FLUXES), pick(*WALLS)
    reaction = REACTIONS[name]
    is_uncoupled = name not in ("none", "Bratu") and rng.random() < 0.1
    is_lumped = is_uncoupled or rng.random() < 0.6
    # Uncoupled and not convex, -F is as good a gradient as F.
    sign = 1 if is_uncoupled and not reaction.is_convex else pick(1, -1)
    diffusion = 0 if is_uncoupled else between(1e-2, 1e2)
    stiffness = diffusion or 1
    rate = stiffness * (between(0.1, 3) if name == "Bratu" else between(0.1, 1e5))
    if name == "Bratu" and walls == "Neumann":
        walls = "rows"

    load = stiffness * between(1e-2, 10) * (rng.normal(size=n) + rng.normal())
    load *= 1 if reaction.is_convex else pick(0, 0.1)
    if name == "none" and walls == "Neumann":
        load += pick(0, 1e-10, 1e-7, 1e-5) * abs(load).mean() - load.mean()
    if name == "entropy":
        start = between(0.05, 20) * np.exp(0.1 * rng.normal(size=n))
        values = rng.uniform(0.1, 2, 2)
    else:
        start = pick(0, 0, 0.3, -0.8) + between(1e-6, 0.15) * rng.uniform(-1, 1, n)
        start = pick(start, start, rng.uniform(-0.95, 0.95, n))
        start *= between(1, 10) if reaction.is_convex else 1
        values = pick(0, 0.9) * rng.uniform(-1, 1, 2)
    time_step = pick(None, None, None, between(1e-2, 10) / max(rate, stiffness))
    system = System(
        tuple(sides), start, load, FLUXES[flux], reaction, diffusion, rate, walls,
        (values[0], values[1]), max(rate, stiffness * sides[0]**2) * between(1e4, 1e24),
        sign * pick(1, between(1e-9, 1e9)), pick(1, 1, between(1e-3, 1e3)), is_lumped,
        sign > 0 and time_step is None and rng.random() < 0.3, pick(True, False), time_step)
    return system, {
        "energy": "convex" if reaction.is_convex else "not convex",
        "sign": "F" if sign > 0 else "-F",
        "walls": "null space" if system.has_null_space else walls,
        "domain": "bounded domain" if np.isfinite(reaction.domain[0]) else "",
        "coupling": "uncoupled" if is_uncoupled else "",
        "driver": "under TS" if time_step else "objective" if system.has_objective else "",
    }
