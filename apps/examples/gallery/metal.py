"""A cube of copper relaxes, under tables for embedded atoms. usage: metal.py PICTURE.png"""
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

import arcqk
from shapes import draw

# Cleri and Rosato's model, in eV and angstroms, stands in for the three tables of a file.
r, rho = np.linspace(1, 5, 5000), np.linspace(1, 60, 5000)
fade = (1 - np.clip(r - 4, 0, 1) ** 2) ** 3
pair = arcqk.Spline(r, 0.0855 * np.exp(-10.96 * (r / 2.556 - 1)) * fade)
density = arcqk.Spline(r, 1.224**2 * np.exp(-2 * 2.278 * (r / 2.556 - 1)) * fade)
embedding = arcqk.Spline(rho, -np.sqrt(rho))


def distance(p: Any) -> Any:
    return np.linalg.norm(p[1] - p[0])


def neighbours(atoms: Any) -> Any:
    """Each pair both ways, with room for each atom to move by 0.3."""
    pairs = cKDTree(atoms).query_pairs(5.6, output_type="ndarray")
    return np.r_[pairs, pairs[:, ::-1]]


def metal(n: int) -> tuple[Any, Any]:
    """The result, and the atoms' sites in the crystal."""
    sites = np.indices((2 * n + 1,) * 3).reshape(3, -1).T
    atoms = x = 3.615 / 2 * sites[sites.sum(axis=1) % 2 == 0]
    energy, pairs = arcqk.Energy(atoms.shape), neighbours(atoms)
    bonds = energy.add(lambda p: pair(distance(p)), pairs)
    densities = energy.sum(lambda p: density(distance(p)), pairs, into=pairs[:, 0])
    energy.add(embedding, densities)
    while True:
        result = arcqk.minimize(energy, x)
        if np.linalg.norm(result.x - x, axis=1).max() < 0.3:
            return result, atoms
        x, pairs = result.x, neighbours(result.x)
        bonds.replace(pairs)
        densities.replace(pairs, into=pairs[:, 0])


if __name__ == "__main__":
    result, atoms = metal(5)
    print(result.message)
    moves, layer = result.x - atoms, atoms[:, 2] == 0
    draw(((atoms + 5 * moves)[layer], None, np.linalg.norm(moves[layer], axis=1)))
