"""Seeded relaxations under each of ASE's constraints and filters."""

import importlib
import importlib.util
from typing import Any, Callable

import numpy as np
from ase import constraints as fix
from ase.build import bulk

from .structures import (Pairs, Random, cluster, crystal, molecule, morse, slab, smooth_morse,
                         whole_slab)

filters = importlib.import_module("ase.filters") if importlib.util.find_spec("ase.filters") else fix
CELL_FILTERS = [name for name in ("UnitCellFilter", "ExpCellFilter", "FrechetCellFilter")
                if hasattr(filters, name)]
Constraints = Callable[[Any, Random], list[Any]]


def some(atoms: Any, random: Random) -> list[int]:
    count = random.integers(1, len(atoms) // 2 + 1)
    return [int(index) for index in random.choice(len(atoms), count, replace=False)]


def chain(atoms: Any, random: Random, count: int) -> list[int]:
    """Atoms of which each is near the last, and no three are near a line."""
    found = [int(random.integers(len(atoms)))]
    while len(found) < count:
        nearest = np.argsort(atoms.get_distances(found[-1], range(len(atoms))))
        others = [int(index) for index in nearest if index not in found]
        found.append(next((index for index in others if len(found) < 2
                           or 30 < atoms.get_angle(*found[-2:], index) < 150), others[0]))
    return found


def mask(random: Random) -> list[bool]:
    return [bool(held) for held in random.permutation([True, False, random.random() < 0.5])]


def fixed_atoms(atoms: Any, random: Random) -> list[Any]:
    return [fix.FixAtoms(some(atoms, random))]


def fixed_scaled(atoms: Any, random: Random) -> list[Any]:
    return [fix.FixScaled(cell=atoms.cell, a=index, mask=mask(random))
            for index in some(atoms, random)]


def bond_lengths(atoms: Any, random: Random) -> list[Any]:
    a, b, c = chain(atoms, random, 3)
    pairs = [(a, b), (b, c)][:random.integers(1, 3)]
    lengths = [atoms.get_distance(*pair) * random.uniform(0.95, 1.1) for pair in pairs]
    return [fix.FixBondLengths(pairs, bondlengths=lengths if random.random() < 0.5 else None)]


def internals(atoms: Any, random: Random) -> list[Any]:
    """Each with a target that the atoms do not meet yet."""
    four = chain(atoms, random, 4)
    targets = {
        "bonds": [[atoms.get_distance(*four[:2]) * random.uniform(0.95, 1.12), four[:2]]],
        "angles_deg": [[atoms.get_angle(*four[:3]) + random.uniform(-8, 8), four[:3]]],
        "dihedrals_deg": [[atoms.get_dihedral(*four) + random.uniform(-12, 12), four]]}
    names = random.choice(list(targets), random.integers(1, 3), replace=False)
    return [fix.FixInternals(**{str(name): targets[name] for name in names})]


def triatomic(atoms: Any, random: Random) -> list[Any]:
    """A straight molecule above the highest atom."""
    top = atoms.positions[atoms.positions[:, 2].argmax()] + random.normal([0, 0, 2.4], 0.1)
    for along in (-2.5, 0, 2.5):
        atoms.append("Cu")
        atoms.positions[-1] = top + [along, 0, 0]
    atoms.set_masses(np.r_[atoms.get_masses()[:-3], 16, 12, 16])
    return [fix.FixLinearTriatomic(triples=[tuple(range(len(atoms) - 3, len(atoms)))])]


def parametric(atoms: Any, random: Random) -> list[Any]:
    """The atoms move in a random subspace."""
    jacobian = random.normal(size=(3 * len(atoms), random.integers(2, 12)))
    if random.random() < 0.5:
        return [fix.FixCartesianParametricRelations(
            list(range(len(atoms))), jacobian, atoms.get_positions().ravel())]
    return [fix.FixScaledParametricRelations(
        list(range(len(atoms))), jacobian, atoms.get_scaled_positions(wrap=False).ravel())]


def hookean(atoms: Any, random: Random) -> list[Any]:
    a, b = chain(atoms, random, 2)
    other = b if random.random() < 0.5 else atoms.positions[a] + random.normal(0, 0.4, 3)
    return [fix.Hookean(a, other, k=random.uniform(1, 10), rt=2.2 if other is b else 0.1)]


def mirror_force(atoms: Any, random: Random) -> list[Any]:
    """An adatom is part of the way from a hollow to the bridge that it is to climb."""
    behind = atoms.positions[18]
    atoms.append("Cu")
    atoms.positions[-1] = behind + random.uniform(1.7, 2.1) * np.array([0.866, 0.5, 0]) + [0, 0, 2]
    return [fix.FixAtoms(range(9)), fix.MirrorForce(18, len(atoms) - 1, max_dist=4, min_dist=2)]


CONSTRAINTS: dict[str, Constraints] = {
    "no constraint": lambda atoms, random: [],
    "FixAtoms": fixed_atoms,
    "FixCartesian": lambda atoms, random: [
        fix.FixCartesian(index, mask(random)) for index in some(atoms, random)],
    "FixedLine": lambda atoms, random: [
        fix.FixedLine(index, random.normal(size=3)) for index in some(atoms, random)],
    "FixedPlane": lambda atoms, random: [
        fix.FixedPlane(index, random.normal(size=3)) for index in some(atoms, random)],
    "FixCom": lambda atoms, random: [fix.FixCom()],
    "FixedMode": lambda atoms, random: [fix.FixedMode(random.normal(size=(len(atoms), 3)))],
    "FixBondLengths": bond_lengths,
    "Hookean": hookean,
    "ExternalForce": lambda atoms, random: [
        fix.ExternalForce(*chain(atoms, random, 2), random.uniform(-0.5, 0.5))],
}
if hasattr(fix, "FixSubsetCom"):
    CONSTRAINTS["FixSubsetCom"] = lambda atoms, random: [fix.FixSubsetCom(some(atoms, random))]


def under(constraints: Constraints, *structures: Callable[[Random], Any]) -> Any:
    def make(random: Random) -> Any:
        choices = structures or (cluster, slab, crystal, molecule)
        atoms = choices[random.integers(len(choices))](random)
        atoms.set_constraint(constraints(atoms, random))
        return atoms
    return make


def two_constraints(atoms: Any, random: Random) -> list[Any]:
    choices = [*list(CONSTRAINTS.values())[1:], internals, fixed_scaled]
    return [each for index in random.choice(len(choices), 2, replace=False)
            for each in choices[index](atoms, random)]


def in_a_cell(atoms: Any, random: Random, name: str) -> Any:
    options: list[dict[str, Any]] = [
        {}, {"hydrostatic_strain": True}, {"constant_volume": True},
        {"scalar_pressure": random.uniform(0, 0.1)}, {"mask": mask(random) + mask(random)}]
    return getattr(filters, name)(atoms, **options[random.integers(len(options))])


def cell_filter(name: str) -> Any:
    return lambda random: in_a_cell(crystal(random), random, name)


def constrained_cell(random: Random) -> Any:
    choices = [fixed_atoms, fixed_scaled, CONSTRAINTS["FixCom"], CONSTRAINTS["FixCartesian"],
               CONSTRAINTS["FixedPlane"], bond_lengths]
    atoms = under(choices[random.integers(len(choices))], crystal)(random)
    return in_a_cell(atoms, random, random.choice(CELL_FILTERS))


def strain_filter(random: Random) -> Any:
    atoms = under(fixed_atoms if random.random() < 0.5 else CONSTRAINTS["no constraint"],
                  crystal)(random)
    return filters.StrainFilter(atoms, mask(random) * 2 if random.random() < 0.5 else None)


def subset_filter(random: Random) -> Any:
    atoms = under(fixed_atoms)(random)
    return filters.Filter(atoms, indices=random.permutation(len(atoms))[:-2])


def symmetry(random: Random) -> Any:
    module: Any = fix if hasattr(fix, "FixSymmetry") else importlib.import_module(
        "ase.spacegroup.symmetrize")
    atoms = bulk("Cu", "hcp", a=random.uniform(2.45, 2.7), c=random.uniform(4, 4.4))
    atoms = atoms.repeat((3, 3, 2))[1:]
    atoms.calc = Pairs(smooth_morse)
    atoms.set_constraint(module.FixSymmetry(atoms))
    return in_a_cell(atoms, random, random.choice(CELL_FILTERS))


def with_jumps(random: Random) -> Any:
    """The potential is cut off without a shift, amid the distances that occur."""
    atoms = under(fixed_atoms, cluster, slab, crystal)(random)
    atoms.calc = Pairs(morse, random.uniform(4.3, 4.6))
    return atoms


def with_noise(random: Random) -> Any:
    atoms = under(fixed_atoms)(random)
    atoms.calc.noise = (10**random.uniform(-5, -1), 10**random.uniform(-5, -3.5))
    return atoms


# Each makes what an optimizer is given.
KINDS: dict[str, Callable[[Random], Any]] = {
    **{name: under(constraints) for name, constraints in CONSTRAINTS.items()},
    "FixScaled": under(fixed_scaled, slab, crystal),
    "FixInternals": under(internals, cluster, molecule),
    "FixLinearTriatomic": under(triatomic, cluster),
    "FixParametricRelations": under(parametric, cluster, crystal),
    "MirrorForce": under(mirror_force, whole_slab),
    "two constraints": under(two_constraints),
    "Filter": subset_filter,
    "StrainFilter": strain_filter,
    **{name: cell_filter(name) for name in CELL_FILTERS},
    "a constraint and a cell": constrained_cell,
    **({"FixSymmetry": symmetry} if importlib.util.find_spec("spglib") else {}),
    "jumps in the energy": with_jumps,
    "noise": with_noise,
}
