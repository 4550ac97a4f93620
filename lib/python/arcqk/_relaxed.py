"""Whatever an optimizer of ASE is given to relax: atoms, a filter, or an Optimizable."""

from typing import Any

import numpy as np
from ase import Atoms

from ._arrays import Array

try:
    from ase.filters import Filter, StrainFilter, UnitCellFilter
except ImportError:  # before ASE 3.23
    from ase.constraints import Filter, StrainFilter, UnitCellFilter


class Relaxed:
    """Flat coordinates x with their gradient, and the atoms behind them.

    x starts with the positions of the atoms `indices`. `atoms` is empty if they are unknown.
    """

    def __init__(self, given: Any) -> None:
        self._given, self._is_flat = given, hasattr(given, "get_x")
        holder = getattr(given, "filterobj", given)
        atoms = holder if isinstance(holder, Atoms) else getattr(holder, "atoms", None)
        self.atoms: Any = atoms if isinstance(atoms, Atoms) else Atoms()
        self.indices = np.arange(len(self.atoms))
        self.strain_unit = 0.0  # the change in the rest of x for a strain of 1, if that is the cell
        if isinstance(holder, StrainFilter):
            self.indices, self.strain_unit = self.indices[:0], 1.0
        elif isinstance(holder, UnitCellFilter):
            self.strain_unit = getattr(holder, "exp_cell_factor", holder.cell_factor)
        elif isinstance(holder, Filter) and len(self.atoms) > 0:
            self.indices = self.indices[holder.index]
        if 3 * len(self.indices) > self.x().size:
            self.indices = self.indices[:0]

    def x(self) -> Array:
        return np.array(self._given.get_x() if self._is_flat else self._given.get_positions(),
                        float).ravel()

    def gradient(self) -> Array:
        return np.array(self._given.get_gradient() if self._is_flat else -self._given.get_forces(),
                        float).ravel()

    def energy(self) -> float:
        if self._is_flat:
            return float(self._given.get_value())
        return float(self._given.get_potential_energy(force_consistent=False))

    def move_to(self, x: Array) -> None:
        """The constraints may put the atoms elsewhere."""
        if self._is_flat:
            self._given.set_x(x.copy())
        else:
            self._given.set_positions(x.reshape(-1, 3).copy())

    def constrained(self, shift: Any, constraints: Any) -> Array:
        """How far the atoms would go under these constraints, if they were asked to `shift`."""
        positions: Array = self.atoms.positions + shift
        for constraint in constraints:
            constraint.adjust_positions(self.atoms, positions)
        positions -= self.atoms.positions
        return positions


class Place:
    """Where the atoms are now, to come back to."""

    def __init__(self, relaxed: Relaxed) -> None:
        self._relaxed, self.x = relaxed, relaxed.x()
        self._positions, self._cell = relaxed.atoms.get_positions(), relaxed.atoms.get_cell()

    def _put_atoms_back(self) -> None:
        self._relaxed.atoms.cell[:] = self._cell
        self._relaxed.atoms.positions[:] = self._positions

    def restore(self) -> None:
        """Exactly, and past the constraints, which measure each move from where the atoms are."""
        self._put_atoms_back()
        if not np.array_equal(self._relaxed.x(), self.x):  # as StrainFilter keeps x itself
            self._relaxed.move_to(self.x)
            self._put_atoms_back()
