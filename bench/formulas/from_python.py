#!/usr/bin/python3
"""Times the solid's formula from Python beside the same from C++, on the same mesh and one thread.

Run it with the package on PYTHONPATH.
"""

import json
import os
import subprocess
import sys
import tempfile
import timeit
from pathlib import Path
from typing import Any

import numpy as np

import arcqk

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common.places import PROGRAMS

PROGRAM = PROGRAMS / "formula_speed"
ROUNDS = 7


def tetrahedron(u: Any, slopes: Any, lame: Any) -> Any:
    g = (u[1:] - u[0]).T @ slopes
    log_j = np.log(np.linalg.det(np.eye(3) + g))
    return lame[0] * (np.sum(g * g) / 2 + np.trace(g) - log_j) + lame[1] * log_j**2 / 2


def from_cpp(folder: str) -> list[float]:
    """The seconds for a gradient and for a Hessian. The program leaves its mesh in the folder."""
    output = subprocess.check_output(
        [PROGRAM, "--benchmark_filter=^whole", "--benchmark_format=json"],
        env={**os.environ, "ARCQK_MESH_FOLDER": folder}, stderr=subprocess.DEVNULL)
    return [run["real_time"] / 1000 for run in json.loads(output)["benchmarks"]]


def main() -> None:
    os.environ["ARCQK_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        from_cpp(folder)
        weights = np.fromfile(f"{folder}/weights")
        energy = arcqk.Energy((weights.size, 3))
        energy.add(tetrahedron, np.fromfile(f"{folder}/tetrahedra", np.intc).reshape(-1, 4),
                   np.fromfile(f"{folder}/slopes").reshape(-1, 3, 3),
                   np.fromfile(f"{folder}/moduli").reshape(-1, 2))
        energy.add(lambda u, weight: weight * u[2], np.arange(weights.size), weights)
        x = np.zeros(3 * weights.size)
        # A solve does not copy the Hessian into a scipy.sparse matrix, so neither does this.
        calls = [lambda: energy.gradient(x), lambda: energy._core.hessian(x)]
        ratios = [np.array([timeit.timeit(call, number=15) / 15 for call in calls])
                  / from_cpp(folder) for _ in range(ROUNDS)]
    print("Python's time over C++'s: gradient {:.2f}, Hessian {:.2f}".format(
        *np.median(ratios, axis=0)))


if __name__ == "__main__":
    main()
