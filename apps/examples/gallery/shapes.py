"""Meshes, a material and pictures, which the gallery's programs share."""
import itertools
import math
import sys
from typing import Any

import numpy as np


def block(counts: tuple[int, ...], sides: tuple[float, ...]) -> tuple[Any, Any]:
    """The points of a grid with so many cells, and its triangles or tetrahedra."""
    grid = np.indices([count + 1 for count in counts]).reshape(len(counts), -1).T
    corners = np.flatnonzero((grid < counts).all(axis=1))
    strides = np.cumprod([1, *np.add(counts, 1)[:0:-1]])[::-1]
    paths = [np.cumsum([0, *order]) for order in itertools.permutations(strides)]
    return grid * np.divide(sides, counts), np.concatenate([corners[:, None] + p for p in paths])


def rest_shapes(points: Any, cells: Any) -> tuple[Any, Any]:
    """Each cell's inverse matrix of edges, and its volume."""
    edges = (points[cells[:, 1:]] - points[cells[:, :1]]).transpose(0, 2, 1)
    return np.linalg.inv(edges), np.abs(np.linalg.det(edges)) / math.factorial(points.shape[1])


def neo_hooke(f: Any) -> Any:
    log_j = np.log(np.linalg.det(f))
    return (np.sum(f * f) - len(f)) / 2 - log_j + 2 * log_j**2


def rubber(x: Any, inverse: Any, volume: Any, modulus: Any) -> Any:
    return volume * modulus * neo_hooke((x[1:] - x[0]).T @ inverse)


def draw(*panels: tuple[Any, Any, Any]) -> None:
    """Saves the picture that the command line names. A panel is points, triangles and colours."""
    import matplotlib.pyplot as plt  # type: ignore
    figure, axes = plt.subplots(1, len(panels), figsize=(6, 2.2), squeeze=False)
    for axis, (points, triangles, colours) in zip(axes[0], panels):
        if triangles is None:
            axis.scatter(points[:, 0], points[:, 1], c=colours, s=60, edgecolors="k", lw=0.3)
        else:
            order = np.argsort(points[triangles, -1].mean(axis=1))  # the nearest come last
            axis.tripcolor(points[:, 0], points[:, 1], triangles[order], facecolors=colours[order])
        axis.set(aspect="equal")
        axis.axis("off")
    figure.savefig(sys.argv[1], dpi=80, bbox_inches="tight")
