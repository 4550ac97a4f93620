"""A stiff inclusion is found from the shape of a stretched sheet. usage: moduli.py PICTURE.png"""
from typing import Any

import numpy as np

import arcqk
from shapes import block, draw, rest_shapes, rubber


def recover(n: int, iterations: int) -> tuple[Any, Any, Any, Any]:
    """The measured shape, its triangles, and the true and the recovered log moduli."""
    rest, cells = block((n, n), (1, 1))
    truth = np.exp(-30 * np.sum((rest[cells].mean(axis=1) - [0.6, 0.45]) ** 2, axis=1))
    energy = arcqk.Energy(rest.shape)
    sheet = energy.add(rubber, cells, *rest_shapes(rest, cells), np.exp(truth))
    edge = np.flatnonzero(rest[:, 0] > 1 - 1e-9)
    energy.add(lambda p, force: -force * p[0], np.r_[edge[1:], edge[:-1]], 0.25 / n)
    solver, held = arcqk.Solver(), rest[:, 0] == 0
    measured = solver.minimize(energy, rest, fixed=held).x

    def misfit(logs: Any) -> tuple[float, Any]:
        sheet.set_data(2, np.exp(logs))
        error = solver.minimize(energy, measured, fixed=held).x - measured
        return np.sum(error**2) / 2, solver.sensitivity(error, sheet, 2) * np.exp(logs)

    fit = arcqk.minimize(misfit, np.zeros(len(cells)), jac=True, max_step=0.5,
                         max_iterations=iterations)
    return measured, cells, truth, fit.x


if __name__ == "__main__":
    shape, cells, truth, found = recover(20, 200)
    draw((shape, cells, truth), (shape, cells, found))
