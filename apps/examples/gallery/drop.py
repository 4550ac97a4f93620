"""A block drops on a strip that is held at both ends. usage: drop.py PICTURE.png"""
from typing import Any, Callable, Iterator

import numpy as np

import arcqk
from shapes import block, draw, rest_shapes, rubber

REACH, TIME_STEP = 0.004, 0.04  # the gap at which the barrier begins


def barrier(p: Any, stiffness: Any) -> Any:
    """Between the point p[0] and the edge from p[1] to p[2]."""
    edge, arm = p[2] - p[1], p[0] - p[1]
    gap = arm - np.clip(arm @ edge / (edge @ edge), 0, 1) * edge
    s = gap @ gap / REACH**2
    return arcqk.where(s < 1, -stiffness * (1 - s) ** 2 * np.log(s), 0)


class Scene:
    def __init__(self, n: int) -> None:
        strip, below = block((8 * n, n), (4, 0.5))
        square, above = block((2 * n, 2 * n), (1, 1))
        turned = (square - 0.5) @ [[0.96, 0.28], [-0.28, 0.96]] + [1.9, 1.2]
        self.rest, self.cells = np.r_[strip, turned], np.r_[below, above + len(strip)]
        self.is_block = np.arange(len(self.rest)) >= len(strip)
        self.held = ~self.is_block & (abs(self.rest[:, 0] - 2) > 2 - 1e-9)
        top = np.flatnonzero(strip[:, 1] > 0.5 - 1e-9)
        rim = np.flatnonzero(abs(square - 0.5).max(axis=1) > 0.5 - 1e-9) + len(strip)
        rim = rim[np.argsort(np.arctan2(*(self.rest[rim] - [1.9, 1.2]).T))]
        self.sides = (rim, np.c_[top[:-1], top[1:]]), (top, np.c_[rim, np.roll(rim, 1)])

        inverses, areas = rest_shapes(self.rest, self.cells)
        masses = np.bincount(self.cells.ravel(), np.repeat(areas / 3, 3))
        self.energy = arcqk.Energy(self.rest.shape)
        self.energy.add(rubber, self.cells, inverses, areas, 100.0)
        self.inertia = self.energy.add(
            lambda p, aim, mass: mass * np.sum((p - aim) ** 2) / (2 * TIME_STEP**2),
            np.arange(len(masses)), self.rest, masses)
        self.energy.add(barrier, lambda x: (self.near(x, x, REACH), 0.01 / n))

    def near(self, x: Any, y: Any, margin: float) -> Any:
        """The points and edges whose boxes meet, on the way from x to y."""
        low, high, found = np.minimum(x, y) - margin, np.maximum(x, y), []
        for points, edges in self.sides:
            least, most = low[edges].min(axis=1), high[edges].max(axis=1)
            i, j = np.nonzero((low[points, :1] <= most[:, 0]) & (least[:, 0] <= high[points, :1]))
            meets = (low[points[i], 1] <= most[j, 1]) & (least[j, 1] <= high[points[i], 1])
            found.append(np.c_[points[i[meets]], edges[j[meets]]])
        return np.concatenate(found)

    def first_touch(self, x: Any, d: Any) -> float:
        """The least t up to 1 at which a point of x + t d lies on an edge, or infinity."""
        rows = self.near(x, x + d, 0)
        z, w = (v[rows] @ [1, 1j] for v in (x, d))
        arm, edge, d_arm, d_edge = (v[:, k] - v[:, 1] for v in (z, w) for k in (0, 2))
        a, c = (d_arm * d_edge.conj()).imag, (arm * edge.conj()).imag
        b = (arm * d_edge.conj() + d_arm * edge.conj()).imag
        with np.errstate(all="ignore"):
            q = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
            t = np.stack([q / a, c / q])  # when the three are in line
            along = ((arm + t * d_arm) / (edge + t * d_edge)).real
            touches = (t > 0) & (t <= 1) & (abs(along - 0.5) < 0.5 + 1e-9)
        return float(t[touches].min(initial=np.inf))

    def step_limit(self, x: Any, d: Any) -> float:
        return self.first_touch(x, 1.1 * d)  # which stops a tenth short

    def fall(self, steps: int, solve: Callable[[Any], Any]) -> Iterator[Any]:
        """Implicit Euler's steps."""
        x, velocity = self.rest, np.outer(self.is_block, [0, -3.0])
        for _ in range(steps):
            self.inertia.set_data(0, x + TIME_STEP * (velocity + TIME_STEP * np.array([0, -9.8])))
            last, x = x, solve(x)
            velocity = (x - last) / TIME_STEP
            yield x

    def by_arcqk(self, **options: Any) -> Callable[[Any], Any]:
        solver = arcqk.Solver(**options)

        def solve(x: Any) -> Any:
            result = solver.minimize(self.energy, x, fixed=self.held, coordinates=self.rest,
                                     step_limit=self.step_limit)
            assert result.success, result.message
            return result.x
        return solve


if __name__ == "__main__":
    scene = Scene(8)
    frames = list(scene.fall(10, scene.by_arcqk()))
    draw(*((x, scene.cells, 1.0 * scene.is_block[scene.cells[:, 0]]) for x in frames[::9]))
