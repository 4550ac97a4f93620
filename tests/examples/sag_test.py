"""Runs apps/examples/sag.py, and checks the balance of forces by hand.

usage: sag_test.py [DEFAULT_DATA_FOLDER MESH_NAME]
"""

import itertools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

try:
    import matplotlib.image
    import meshio
    import numpy as np
except ImportError as error:
    print(f"TEST SKIPPED: {error}")
    sys.exit()


def write_beam(path):
    counts = (13, 4, 4)
    cells = [np.ravel_multi_index((corner + np.cumsum([(0, 0, 0), *steps], axis=0)).T, counts)
             for corner in np.ndindex(12, 3, 3)
             for steps in itertools.permutations(np.eye(3, dtype=int))]
    meshio.write_points_cells(path, np.array(list(np.ndindex(counts)), float), [("tetra", cells)])
    return path


def forces(rest, x, cells):
    def edges(points):
        return (points[cells[:, 1:]] - points[cells[:, :1]]).transpose(0, 2, 1)
    inverse, volume = np.linalg.inv(edges(rest)), np.abs(np.linalg.det(edges(rest))) / 6
    f = edges(x) @ inverse
    pressure = 4 * np.log(np.linalg.det(f)) - 1
    stress = f + pressure[:, None, None] * np.linalg.inv(f).transpose(0, 2, 1)
    corners = inverse @ stress.transpose(0, 2, 1)
    corners = np.concatenate([-corners.sum(axis=1, keepdims=True), corners], axis=1)
    corners[:, :, 1] += 0.15 / np.ptp(rest[:, 1]) / 4
    total = np.zeros_like(x)
    np.add.at(total, cells, volume[:, None, None] * corners)
    return total[rest[:, 0] >= np.quantile(rest[:, 0], 0.3)]


with tempfile.TemporaryDirectory() as folder:
    mesh = (f"{os.environ.get('ARCQK_TEST_DATA', sys.argv[1])}/meshes/{sys.argv[2]}.msh"
            if sys.argv[1:] else write_beam(f"{folder}/beam.vtu"))
    if not Path(mesh).exists():
        print(f"TEST SKIPPED: {mesh} is absent")
        sys.exit()
    example = Path(__file__).parents[2] / "apps/examples/sag.py"
    subprocess.run([sys.executable, example, mesh, f"{folder}/x.vtu", f"{folder}/x.png"],
                   check=True)
    result = meshio.read(f"{folder}/x.vtu")
    start, tetrahedra = result.points - result.point_data["u"], result.cells_dict["tetra"]
    assert (np.linalg.norm(forces(start, result.points, tetrahedra))
            < 1e-6 * np.linalg.norm(forces(start, start, tetrahedra)))
    assert matplotlib.image.imread(f"{folder}/x.png").std() > 0
