"""A bar of Ogden's rubber is twisted by 90 degrees in one solve. usage: twist.py PICTURE.png"""
from typing import Any, Callable

import numpy as np

import arcqk
from shapes import block, draw, rest_shapes


def ogden(f: Any) -> Any:
    stretches, log_j = np.linalg.svd(f, compute_uv=False), np.log(np.linalg.det(f))
    return 2 * log_j**2 + sum(mu * ((np.sum(stretches**alpha) - 3) / alpha - log_j)
                              for mu, alpha in ((1.49, 1.3), (0.003, 5.0), (-0.024, -2.0)))


def bar(n: int, law: Callable[[Any], Any] = ogden,
        angle: float = np.pi / 2) -> tuple[arcqk.Energy, Any, Any, dict[str, Any]]:
    """The energy, the points, the cells, and the keywords that turn the bar's end."""
    rest, cells = block((4 * n, n, n), (4, 1, 1))
    rest[:, 1:] -= 0.5
    energy = arcqk.Energy(rest.shape)
    energy.add(lambda x, inverse, volume: volume * law((x[1:] - x[0]).T @ inverse), cells,
               *rest_shapes(rest, cells))
    c, s = np.cos(angle), np.sin(angle)
    turned = np.where(rest[:, :1] > 2, rest @ [[1, 0, 0], [0, c, s], [0, -s, c]], rest)
    ends = abs(rest[:, 0] - 2) > 2 - 1e-9
    return energy, rest, cells, dict(fixed=ends, fixed_values=turned, coordinates=rest)


if __name__ == "__main__":
    energy, rest, cells, supports = bar(8)
    result = arcqk.minimize(energy, rest, **supports)
    print(result.message)
    faces = np.concatenate([np.delete(cells, k, axis=1) for k in range(4)])
    middles = rest[faces, 1:].mean(axis=1)
    skin = abs(middles).max(axis=1) > 0.5 - 1e-9
    draw((result.x, faces[skin], abs(middles[skin]).argmax(axis=1) + middles[skin].sum(axis=1) / 4))
