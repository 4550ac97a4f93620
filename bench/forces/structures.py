"""Structures to relax, under potentials from LAMMPS and ASE."""

from pathlib import Path
from typing import Any, Callable

import numpy as np
from ase import Atoms
from ase.build import bulk, fcc111, graphene
from ase.calculators.calculator import Calculator
from ase.calculators.emt import EMT
from ase.cluster import Icosahedron
from ase.constraints import FixAtoms
from lammps import lammps

POTENTIALS = Path("/usr/share/lammps/potentials")  # of Debian's lammps-data


class Lammps(Calculator):  # type: ignore[misc]
    """For a periodic, rectangular cell. The elements are the atom types, in their order."""

    implemented_properties = ["energy", "forces"]

    def __init__(self, atoms: Any, elements: list[str], commands: list[str]) -> None:
        super().__init__()
        self._lammps = lammps(cmdargs=["-log", "none", "-screen", "none", "-nocite"])
        self._lammps.commands_list([
            "units metal", "atom_style charge", "atom_modify map array sort 0 0",
            "region box block 0 {} 0 {} 0 {}".format(*atoms.cell.lengths()),
            f"create_box {len(elements)} box", "mass * 1"])
        self._lammps.create_atoms(len(atoms), None, [elements.index(s) + 1 for s in atoms.symbols],
                                  atoms.get_positions(wrap=True).ravel().tolist())
        self._lammps.commands_list([*commands, "neighbor 0 bin", "thermo_style custom pe"])

    def calculate(self, atoms: Any, properties: Any, system_changes: Any) -> None:
        super().calculate(atoms, properties, system_changes)
        count = len(atoms)
        order = self._lammps.numpy.extract_atom("id")[:count] - 1
        self._lammps.numpy.extract_atom("x")[:count] = atoms.get_positions(wrap=True)[order]
        self._lammps.command("run 0 post no")
        forces = np.empty((count, 3))
        forces[self._lammps.numpy.extract_atom("id")[:count] - 1] = \
            self._lammps.numpy.extract_atom("f")[:count]
        self.results = {"energy": self._lammps.get_thermo("pe"), "forces": forces}


def under(atoms: Any, style: str, file: str, rattle: float = 0.02) -> Any:
    elements = list(dict.fromkeys(atoms.symbols))
    atoms.pbc = True
    atoms.rattle(rattle, seed=1)
    atoms.calc = Lammps(atoms, elements, [
        f"pair_style {style}", f"pair_coeff * * {POTENTIALS / file} {' '.join(elements)}"])
    return atoms


def copper_vacancy(cells: int = 6) -> Any:
    return under(bulk("Cu", a=3.615, cubic=True).repeat(cells)[1:], "eam/alloy",
                 "Cu_mishin1.eam.alloy")


def gold_slab() -> Any:
    atoms = fcc111("Au", (4, 4, 7), vacuum=8)
    atoms.constraints = [FixAtoms(mask=atoms.get_tags() > 5)]
    atoms.rattle(0.05, seed=1)
    atoms.calc = EMT()
    return atoms


def copper_particle() -> Any:
    atoms = Icosahedron("Cu", 6)
    atoms.center(vacuum=8)
    return under(atoms, "eam/alloy", "Cu_mishin1.eam.alloy")


def magnesia() -> Any:
    """Lewis and Catlow's Buckingham terms, under which ions that come too near collapse."""
    atoms = bulk("MgO", "rocksalt", a=4.2, cubic=True).repeat(3)
    atoms.rattle(0.05, seed=1)
    atoms.calc = Lammps(atoms, ["Mg", "O"], [
        "set type 1 charge 2", "set type 2 charge -2",
        "pair_style hybrid/overlay buck 9 coul/dsf 0.25 9", "pair_coeff * * coul/dsf",
        "pair_coeff 1 2 buck 821.6 0.3242 0", "pair_coeff 2 2 buck 22764 0.149 27.88"])
    return atoms


def silicon_crack() -> Any:
    atoms = bulk("Si", a=5.431, cubic=True).repeat((14, 10, 2))
    offsets = atoms.positions - atoms.cell.lengths() / 2
    atoms = atoms[(np.abs(offsets[:, 0]) > 14) | (np.abs(offsets[:, 1]) > 2)]
    atoms.set_cell(atoms.cell * [1, 1.03, 1], scale_atoms=True)
    return under(atoms, "sw", "Si.sw")


def iron_dislocations() -> Any:
    """A dipole of screw dislocations along the cube's edge."""
    atoms = bulk("Fe", a=2.855, cubic=True).repeat((22, 22, 4))
    across = atoms.positions[:, 0] + 1j * atoms.positions[:, 1]
    cores = 2.855 * (np.array([6.25, 16.25]) + 11.1j)
    turns = np.angle((across - cores[0]) / (across - cores[1])) / (2 * np.pi)
    atoms.positions[:, 2] += 2.855 * turns
    return under(atoms, "eam/fs", "Fe_mm.eam.fs")


def aluminium_boundary() -> Any:
    """Two grains, twisted against each other by 36.9 degrees."""
    period = 4.045 * np.sqrt(5)
    grains = Atoms(cell=[2 * period, 2 * period, 16 * 4.045])
    for half, angle in enumerate(np.degrees(np.arctan(0.5)) * np.array([1, -1])):
        grain = bulk("Al", a=4.045, cubic=True).repeat((16, 16, 8))
        grain.translate([-8 * 4.045, -8 * 4.045, half * 8 * 4.045])
        grain.rotate(angle, "z")
        places = grain.positions[:, :2] + 1e-3
        grains += grain[((places >= 0) & (places < 2 * period)).all(axis=1)]
    return under(grains, "eam/fs", "Al_mm.eam.fs")


def metallic_glass() -> Any:
    atoms = bulk("Cu", "bcc", a=3.22, cubic=True).repeat(6)
    atoms.symbols[np.random.default_rng(1).random(len(atoms)) < 0.5] = "Zr"
    return under(atoms, "eam/fs", "CuZr_mm.eam.fs", rattle=0.35)


def silicon_carbide() -> Any:
    return under(bulk("SiC", "zincblende", a=4.32, cubic=True).repeat((4, 4, 12))[3:], "tersoff",
                 "SiC.tersoff", rattle=0.05)


def torn_graphene() -> Any:
    sheet = graphene(a=2.49, size=(12, 24, 1), vacuum=8)
    atoms = Atoms(sheet.symbols, sheet.positions, cell=np.diag(np.diag(sheet.cell)))
    del atoms[[100, 101, 340]]
    return under(atoms, "tersoff", "BNC.tersoff")


def nickel_void() -> Any:
    atoms = bulk("Ni", a=3.52, cubic=True).repeat(13)
    atoms = atoms[np.linalg.norm(atoms.positions - 23, axis=1) > 7]
    return under(atoms, "eam/alloy", "NiAlH_jea.eam.alloy")


Structures = list[Callable[[], Any]]
TUNING: Structures = [copper_vacancy, gold_slab, copper_particle, magnesia, silicon_crack]
SET_ASIDE: Structures = [iron_dislocations, aluminium_boundary, metallic_glass, silicon_carbide,
                         torn_graphene, nickel_void]
