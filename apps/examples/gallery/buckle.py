"""A periodic cell with a stiff layer is shortened, and buckles. usage: buckle.py PICTURE.png"""
from typing import Any

import numpy as np

import arcqk
from shapes import block, draw, neo_hooke, rest_shapes


def element(w: Any, inverse: Any, stiffness: Any, stretch: Any) -> Any:
    """w holds three nodes' periodic moves, and then the cell's mean strain across the layer."""
    mean = np.stack([np.stack([stretch, 0]), np.stack([0, 1 + w[3, 1]])])
    return stiffness * neo_hooke(mean + (w[1:3] - w[0]).T @ inverse)


def buckle(n: int, stretch: float) -> tuple[Any, Any, Any, Any]:
    """The result, and the cell's points, triangles and moduli."""
    rest, cells = block((2 * n, n), (2, 1))
    grid = np.rint(rest * n).astype(int)
    node = grid[:, 0] % (2 * n) * n + grid[:, 1] % n  # opposite sides share their nodes
    mean = 2 * n * n  # one more node
    moduli = np.where(abs(rest[cells, 1].mean(axis=1) - 0.5) < 1 / 16, 100.0, 1.0)
    inverses, areas = rest_shapes(rest, cells)

    energy = arcqk.Energy((mean + 1, 2))
    energy.add(element, np.c_[node[cells], np.full(len(cells), mean)], inverses, moduli * areas,
               stretch)
    held = np.zeros(energy.shape, bool)
    held[0] = held[mean, 0] = True
    result = arcqk.minimize(energy, np.zeros(energy.shape), fixed=held)
    return result, rest * [stretch, 1 + result.x[mean, 1]] + result.x[node], cells, moduli


if __name__ == "__main__":
    result, points, cells, moduli = buckle(32, 0.8)
    print(result.message)
    draw((np.r_[points, points + [1.6, 0]], np.r_[cells, cells + len(points)], np.tile(moduli, 2)))
