"""A balloon with a thin side is blown up to six times its volume. usage: balloon.py PICTURE.png"""
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

import arcqk
from shapes import draw


def membrane(x: Any, inverse_metric: Any, stiffness: Any) -> Any:
    edges = x[1:] - x[0]
    strain = edges @ edges.T @ inverse_metric
    return stiffness * (np.trace(strain) + 1 / np.linalg.det(strain) - 3) / 2


def balloon(nodes: int, penalty: float = 1e6) -> tuple[arcqk.Energy, Any, Any]:
    height, angle = np.linspace(-1, 1, 2 * nodes + 1)[1::2], 2.399963 * np.arange(nodes)
    rest = np.c_[height, np.sqrt(1 - height**2)[:, None] * np.c_[np.cos(angle), np.sin(angle)]]
    faces = ConvexHull(rest).simplices
    faces = np.where(np.linalg.det(rest[faces])[:, None] > 0, faces, faces[:, ::-1])
    rest[:, 0] *= 1.5
    edges = rest[faces[:, 1:]] - rest[faces[:, :1]]
    metrics = edges @ edges.transpose(0, 2, 1)
    thickness = 1 - 0.05 * rest[faces, 0].mean(axis=1)

    energy = arcqk.Energy(rest.shape)
    energy.add(membrane, faces, np.linalg.inv(metrics),
               thickness * np.sqrt(np.linalg.det(metrics)) / 2)
    volume = energy.sum(lambda x: np.linalg.det(x) / 6, faces)
    energy.add(lambda v, goal: penalty * (v / goal - 1) ** 2, volume,
               np.linalg.det(rest[faces]).sum())
    return energy, rest, faces


if __name__ == "__main__":
    energy, rest, faces = balloon(2000)
    result = arcqk.minimize(energy, rest, coordinates=rest)
    print(result.message)
    both = np.r_[rest - [5, 0, 0], result.x]
    draw((both, np.r_[faces, faces + len(rest)], np.tile(rest[faces, 2].mean(axis=1), 2)))
