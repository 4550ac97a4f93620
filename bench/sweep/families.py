"""Ordinary problems of any size. Supports are terms, so that every interface gets the same f."""

from dataclasses import dataclass
from typing import Any, Callable, Optional

import numpy as np

import arcqk

Array = Any


@dataclass
class Job:
    formulas: Any  # an Energy or Residuals
    start: Array
    lower: Optional[Array] = None


def links(n: int, width: int = 2) -> Array:
    return np.arange(n - width + 1)[:, None] + np.arange(width)


def lattice(n: int, dimensions: int) -> tuple[Array, Array]:
    """About n points of the unit cube, and their numbers as an array of that shape."""
    side = max(round(n ** (1 / dimensions)), 2)
    shape = (side,) * dimensions
    return np.indices(shape).reshape(dimensions, -1).T / (side - 1), \
        np.arange(side ** dimensions).reshape(shape)


def neighbours(numbers: Array) -> Array:
    return np.concatenate([np.c_[np.delete(numbers, -1, axis).ravel(),
                                 np.delete(numbers, 0, axis).ravel()]
                           for axis in range(numbers.ndim)])


def triangles(grid: Array) -> Array:
    """The first node of each has the right angle."""
    return np.r_[np.c_[grid[:-1, :-1].ravel(), grid[1:, :-1].ravel(), grid[:-1, 1:].ravel()],
                 np.c_[grid[1:, 1:].ravel(), grid[:-1, 1:].ravel(), grid[1:, :-1].ravel()]]


def membrane(n: int, rng: Any) -> Job:
    points, grid = lattice(n, 2)
    h, energy = 1 / (len(grid) - 1), arcqk.Energy(len(points))
    energy.add(lambda u: h * np.sqrt(h * h + (u[1] - u[0]) ** 2 + (u[2] - u[0]) ** 2) / 2
               + h * h * u[0] / 2, triangles(grid))
    rim = np.flatnonzero(np.any((points == 0) | (points == 1), axis=1))
    energy.add(lambda u, height: (u - height) ** 2, rim,
               0.1 * np.sin(points[rim] @ rng.uniform(3, 7, 2)))
    return Job(energy, np.zeros(len(points)))


def rubber(n: int, rng: Any) -> Job:
    points, grid = lattice(n // 2, 2)
    h, energy, weight = 1 / (len(grid) - 1), arcqk.Energy(points.shape), rng.uniform(0.2, 0.4)

    def element(p: Array) -> Any:
        f = (p[1:] - p[0]) / h
        volume = np.log(np.linalg.det(f))
        return h * h * ((f * f).sum() / 2 - volume + 5 * volume ** 2 + weight * p[0, 1])

    energy.add(element, triangles(grid))
    energy.add(lambda p, place: 10 * ((p - place) ** 2).sum(), grid[0], points[grid[0]])
    return Job(energy, points)


def wells(n: int, rng: Any) -> Job:
    points, grid = lattice(n, 3)
    energy = arcqk.Energy(len(points))
    energy.add(lambda u: (u[1] - u[0]) ** 2, neighbours(grid))
    energy.add(lambda u: (u * u - 1) ** 2, grid.ravel())
    return Job(energy, rng.uniform(0.2, 2, len(points)))


def reaction(n: int, rng: Any) -> Job:
    points, grid = lattice(n, 3)
    edges, energy = neighbours(grid), arcqk.Energy(len(points))
    energy.add(lambda u, k: k * (u[1] - u[0]) ** 2, edges, rng.lognormal(size=len(edges)))
    energy.add(lambda u, source: (np.cosh(u) - source * u) / len(grid) ** 2, grid.ravel(),
               30 * np.sin(4 * points).prod(axis=1))
    return Job(energy, np.zeros(len(points)))


def hanging_chain(n: int, rng: Any) -> Job:
    nodes, slack = n // 2, rng.uniform(1.1, 1.4)
    start = np.c_[np.linspace(0, 1, nodes), np.zeros(nodes)]
    energy = arcqk.Energy(start.shape)
    energy.add(lambda p: 1e4 * (np.linalg.norm(p[1] - p[0]) - slack / nodes) ** 2, links(nodes))
    energy.add(lambda p: 9.81 / nodes * p[1], np.arange(nodes))
    energy.add(lambda p, hook: 1e4 * ((p - hook) ** 2).sum(), [0, nodes - 1], start[[0, -1]])
    return Job(energy, start)


def trend(n: int, rng: Any) -> Job:
    """A smoothing spline with a robust loss, whose stiffness spans a hundred samples or fewer."""
    energy, stiffness = arcqk.Energy(n), min(n / 30, 100) ** 4
    energy.add(lambda u: stiffness * (u[0] - 2 * u[1] + u[2]) ** 2, links(n, 3))
    energy.add(lambda u, y: np.sqrt(1 + (u - y) ** 2), np.arange(n),
               np.sin(np.linspace(0, 20, n)) + 0.3 * rng.standard_t(2, n))
    return Job(energy, np.zeros(n))


def easy_chain(n: int, rng: Any) -> Job:
    energy = arcqk.Energy(n)
    energy.add(lambda u: (u[1] - u[0]) ** 2 / 2, links(n))
    energy.add(lambda u, y: np.cosh(u - y), np.arange(n), rng.normal(size=n))
    return Job(energy, np.zeros(n))


def pipes(n: int, rng: Any) -> Job:
    """A tree in shuffled order, whose branches lose pressure with the square of their flow."""
    later, names = np.arange(1, n), rng.permutation(n)
    edges = names[np.c_[np.maximum(later - rng.integers(1, 20, n - 1), 0), later]]
    energy = arcqk.Energy(n)
    energy.add(lambda p, k: k * (1 + (p[1] - p[0]) ** 2) ** 0.75, edges, rng.lognormal(size=n - 1))
    energy.add(lambda p, demand: demand * p, np.arange(n), rng.uniform(0, 20 / n, n))
    energy.add(lambda p: p * p, names[:1])
    return Job(energy, np.zeros(n))


def ranking(n: int, rng: Any) -> Job:
    """Players' strengths from matches between random pairs."""
    first, strengths = rng.integers(0, n, 4 * n), rng.normal(size=n)
    pairs = np.c_[first, (first + rng.integers(1, n, 4 * n)) % n]
    signs = np.sign(np.diff(strengths[pairs])[:, 0] + rng.logistic(size=4 * n))
    energy = arcqk.Energy(n)
    energy.add(lambda s, sign: np.logaddexp(0, sign * (s[0] - s[1])), pairs, signs)
    energy.add(lambda s: 0.01 * s * s, np.arange(n))
    return Job(energy, np.zeros(n))


def string_on_a_floor(n: int, rng: Any) -> Job:
    energy = arcqk.Energy(n)
    energy.add(lambda u: n * (u[1] - u[0]) ** 2 / 2 + 4 * (u[0] + u[1]) / n, links(n))
    energy.add(lambda u: n * u * u, [0, n - 1])
    return Job(energy, np.zeros(n), -0.3 + 0.05 * np.sin(np.linspace(0, rng.uniform(15, 25), n)))


def positive_trend(n: int, rng: Any) -> Job:
    return Job(trend(n, rng).formulas, np.zeros(n), np.zeros(n))


def membrane_on_a_floor(n: int, rng: Any) -> Job:
    job, points = membrane(n, rng), lattice(n, 2)[0]
    return Job(job.formulas, job.start, 0.02 * np.sin(9 * points).prod(axis=1) - 0.04)


def seen_from(p: Array) -> list[Any]:
    c, s, d = np.cos(p[0, 2]), np.sin(p[0, 2]), p[1] - p[0]
    return [c * d[0] + s * d[1], c * d[1] - s * d[0], d[2]]


def pose_fit(truth: Array, edges: Array, weights: Array, noise: float, rng: Any) -> Job:
    """The first edges join each pose to the next, and the start is dead reckoning along them."""
    seen = np.stack(seen_from(truth[edges].transpose(1, 2, 0)), axis=1)
    seen += noise * rng.normal(size=seen.shape) * [1, 1, 0.1]
    ahead, aside, turns = seen[:len(truth) - 1].T
    heading = truth[0, 2] + np.r_[0, np.cumsum(turns)]
    places = np.r_[0, np.cumsum((ahead + 1j * aside) * np.exp(1j * heading[:-1]))]
    residuals = arcqk.Residuals(truth.shape)
    residuals.add(lambda p, z, w: w * (np.stack(seen_from(p)) - z) * [1, 1, 10], edges, seen,
                  weights)
    return Job(residuals, np.c_[places.real, places.imag, heading])


def far_track(n: int, rng: Any) -> Job:
    """Odometry from the origin, and satellite fixes in map coordinates."""
    poses = n // 3
    heading = np.cumsum(0.3 * rng.normal(size=poses))
    truth = np.c_[np.cumsum(np.cos(heading)), np.cumsum(np.sin(heading)), heading]
    job = pose_fit(truth, links(poses), np.full(poses - 1, 20), 0.01, rng)
    fixes = truth[::2, :2] + [5e5, 5.4e6] + 0.5 * rng.normal(size=truth[::2, :2].shape)
    job.formulas.add(lambda p, fix: 2 * (p[:2] - fix), np.arange(0, poses, 2), fixes)
    return job


def survey(n: int, rng: Any) -> Job:
    """Poses along the rows of a field, tied to the last row by edges of very uneven weights."""
    grid = lattice(n // 3, 2)[1]
    grid[1::2] = grid[1::2, ::-1].copy()
    truth = np.zeros((grid.size, 3))
    truth[grid.ravel(), :2] = np.indices(grid.shape).reshape(2, -1).T
    truth[1:, 2] = rng.uniform(-1, 1, grid.size - 1)
    edges = np.r_[links(grid.size), np.c_[grid[:-1, ::3].ravel(), grid[1:, ::3].ravel()]]
    job = pose_fit(truth, edges, 10 ** rng.uniform(0, 4, len(edges)), 1 / grid.size ** 0.5 / 3, rng)
    job.formulas.add(lambda p: 100 * p, [0])
    return job


def tangle(n: int, rng: Any) -> Job:
    """Poses on a ring, of which some that are far apart are wrongly taken to be close."""
    poses = n // 3
    angles = np.linspace(0, 2 * np.pi, poses, endpoint=False)
    truth = np.c_[np.c_[np.sin(angles), 1 - np.cos(angles)] * poses / (2 * np.pi), angles]
    job = pose_fit(truth, links(poses), np.ones(poses - 1), 0.01, rng)
    first = np.arange(0, poses - 2, 10)
    later = np.minimum(first + rng.integers(2, 30, len(first)), poses - 1)
    job.formulas.add(lambda p: 0.3 * (p[1, :2] - p[0, :2]), np.c_[first, later])
    job.formulas.add(lambda p: 100 * p, [0])
    return job


def curves(n: int, rng: Any) -> Job:
    count, t = n // 3, np.linspace(0, 4, 8)
    a, b, c = rng.uniform(0.5, 2, (3, count, 1))
    y = a * np.exp(-b * t) + c + 0.01 * rng.normal(size=(count, len(t)))
    residuals = arcqk.Residuals((count, 3))
    residuals.add(lambda p, y: p[0] * np.exp(-p[1] * t) + p[2] - y, np.arange(count), y)
    return Job(residuals, np.ones((count, 3)))


FAMILIES: dict[str, list[Callable[[int, Any], Job]]] = {
    "meshes": [membrane, rubber, wells, reaction],
    "chains": [hanging_chain, trend, easy_chain],
    "graphs": [pipes, ranking],
    "bounds": [string_on_a_floor, positive_trend, membrane_on_a_floor],
    "fits": [far_track, survey, tangle, curves],
    "gradients": [wells, easy_chain, ranking],
}
