"""Lets a rubber body sag under its weight. usage: sag.py MESH OUTPUT.vtu PICTURE.png"""
import sys
from typing import Any

import matplotlib.pyplot as plt  # type: ignore
import meshio
import numpy as np

import arcqk

mesh = meshio.read(sys.argv[1], file_format="gmsh" if sys.argv[1].endswith(".msh") else None)
rest, cells = mesh.points, mesh.cells_dict["tetra"]
edges = (rest[cells[:, 1:]] - rest[cells[:, :1]]).transpose(0, 2, 1)
volumes = np.abs(np.linalg.det(edges)) / 6
gravity = 0.15 / np.ptp(rest[:, 1])  # the weight of a unit volume, over the shear modulus


def rubber(x: Any, inverse: Any, volume: Any) -> Any:
    f = (x[1:] - x[0]).T @ inverse
    log_j = np.log(np.linalg.det(f))
    return volume * ((np.sum(f * f) - 3) / 2 - log_j + 2 * log_j**2 + gravity * x[:, 1].mean())


energy = arcqk.Energy(rest.shape)
energy.add(rubber, cells, np.linalg.inv(edges), volumes)
held = rest[:, 0] < np.quantile(rest[:, 0], 0.3)
result = arcqk.minimize(energy, rest, fixed=held, coordinates=rest)
print(result.message)

meshio.write_points_cells(sys.argv[2], result.x, [("tetra", cells)], {"u": result.x - rest})
plt.scatter(rest[:, 0], rest[:, 1], s=2, c="lightgray")
plt.scatter(result.x[:, 0], result.x[:, 1], s=2, c=np.linalg.norm(result.x - rest, axis=1))
plt.gca().set_aspect("equal")
plt.savefig(sys.argv[3])
sys.exit(not result.success)
