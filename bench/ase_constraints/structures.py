"""Small seeded structures, under pair potentials that cost little."""

import itertools
from typing import Any, Callable

import numpy as np
from ase import Atoms
from ase.build import bulk, fcc111
from ase.calculators.calculator import Calculator
from ase.cluster import Icosahedron

Random = np.random.Generator
Potential = Callable[[Any, Any, Any], tuple[Any, Any]]  # (r, i, j) to the energy and its slope
CUT_OFF = 4.6  # in angstroms, which no periodic cell here is thinner than


class Pairs(Calculator):  # type: ignore[misc]
    """Counts its calls. `noise` is the size of the errors in the energy and in the forces."""

    implemented_properties = ["energy", "free_energy", "forces", "stress"]

    def __init__(self, potential: Potential, reach: float = CUT_OFF) -> None:
        super().__init__()
        self.potential, self.reach, self.calls = potential, reach, 0
        self.noise, self._random = (0.0, 0.0), np.random.default_rng(0)

    def calculate(self, atoms: Any, *_: Any) -> None:
        super().calculate(atoms)
        self.calls += 1
        cell = np.asarray(atoms.cell.complete())
        bonds = atoms.positions[None] - atoms.positions[:, None]
        bonds -= (np.round(bonds @ np.linalg.inv(cell)) * atoms.pbc) @ cell
        shifts = itertools.product(*[(-1, 0, 1) if wraps else (0,) for wraps in atoms.pbc])
        bonds = bonds[:, :, None] + np.array(list(shifts)) @ cell
        squares = np.einsum("ijsk,ijsk->ijs", bonds, bonds)
        near = np.nonzero((squares > 0) & (squares < self.reach**2))
        bonds, r = bonds[near], np.sqrt(squares[near])
        energies, slopes = self.potential(r, near[0], near[1])
        pulls = bonds * (slopes / r)[:, None]
        forces = self._random.normal(0, self.noise[1], (len(atoms), 3))
        np.add.at(forces, near[0], pulls)
        energy = energies.sum() / 2 + self._random.normal(0, self.noise[0])
        stress = pulls.T @ bonds / (2 * abs(np.linalg.det(cell)))
        self.results = {"energy": energy, "free_energy": energy, "forces": forces,
                        "stress": stress.flat[[0, 4, 8, 5, 2, 1]]}


def morse(r: Any, *_: Any) -> tuple[Any, Any]:
    """Like copper. It jumps at the cut-off."""
    decay = np.exp(-1.5 * (r - 2.6))
    return 0.4 * decay * (decay - 2), -1.2 * decay * (decay - 1)


def smooth_morse(r: Any, *_: Any) -> tuple[Any, Any]:
    energy, slope = morse(r)
    t = np.maximum(r - (CUT_OFF - 1), 0)
    fade = 1 - t * t * (3 - 2 * t)
    return energy * fade, slope * fade - 6 * energy * t * (1 - t)


def as_alloy(atoms: Any, random: Random) -> Any:
    """Rattles the atoms, and gives them unequal masses."""
    atoms.positions += random.normal(0, random.uniform(0.02, 0.12), (len(atoms), 3))
    atoms.set_masses(random.choice([1.0, 16.0, 63.5, 197.0], len(atoms)))
    atoms.calc = Pairs(smooth_morse)
    return atoms


def cluster(random: Random) -> Any:
    atoms = Icosahedron("Cu", 3, latticeconstant=3.6)[:random.integers(10, 26)]
    atoms.center(vacuum=6)
    return as_alloy(atoms, random)


def whole_slab(random: Random) -> Any:
    return as_alloy(fcc111("Cu", (3, 3, 3), a=3.62, vacuum=6), random)


def slab(random: Random) -> Any:
    atoms = whole_slab(random)
    del atoms[len(atoms) - random.integers(0, 9):]
    return atoms


def crystal(random: Random) -> Any:
    """In a slanted and strained cell, with a vacancy."""
    atoms = bulk("Cu", a=3.62).repeat(3) if random.random() < 0.5 else bulk(
        "Cu", "hcp", a=2.56).repeat((3, 3, 2))
    del atoms[int(random.integers(len(atoms)))]
    atoms.set_cell(atoms.cell @ (np.eye(3) + random.normal(0, 0.015, (3, 3))), scale_atoms=True)
    return as_alloy(atoms, random)


def molecule(random: Random) -> Any:
    """A coiled chain, whose bonds are far stiffer than its angles and its torsions."""
    count = int(random.integers(5, 11))
    turns = np.arange(count) * random.uniform(1.5, 2.1)
    atoms = Atoms(f"C{count}", np.c_[0.7 * np.cos(turns), 0.7 * np.sin(turns), np.arange(count)])
    lengths = atoms.get_all_distances()
    stiffness = np.r_[0, 35, 6, 0.7, np.full(count, 0.02)]

    def springs(r: Any, i: Any, j: Any) -> tuple[Any, Any]:
        stretch = r - lengths[i, j]
        return stiffness[abs(i - j)] * stretch**2 / 2, stiffness[abs(i - j)] * stretch
    atoms.center(vacuum=6)
    as_alloy(atoms, random).calc = Pairs(springs, np.inf)
    return atoms
