"""The moves that ASE's constraints leave, as the unknowns of a solve.

ASE adjusts positions and forces separately, and not always by projections that match. A step along
the adjusted forces survives that, but a preconditioned one does not. So steps are made to obey the
constraints before ASE sees them. What a constraint does is found by trying it.
"""

from typing import Any

import numpy as np
from ase.constraints import FixAtoms, FixCartesian, FixCom, FixedLine, FixedPlane, FixScaled
from numpy.linalg import norm
from scipy.sparse import block_diag, bsr_matrix, identity, kron

from ._arrays import Array
from ._neighbours import springs
from ._relaxed import Relaxed

ON_SINGLE_ATOMS = (FixAtoms, FixCartesian, FixedLine, FixedPlane, FixScaled)
ROUNDING = 1e-8  # a share of a move below which it counts as none
STRAY = 0.01  # a share of the forces that may lie outside a projection's range
PLAIN_STIFFNESS = 70.0  # in eV per square angstrom, as ASE's BFGS starts from


class Freedom:
    """Constraints on single atoms remove unknowns. Those that couple atoms project each step.

    If it `is_plain`, nothing is projected, and all unknowns are taken to be equally stiff.
    """

    def __init__(self, relaxed: Relaxed, is_plain: bool) -> None:
        self._relaxed, atoms = relaxed, relaxed.atoms
        self._is_plain = is_plain or len(atoms) == 0
        self._rest = relaxed.x().size - 3 * len(relaxed.indices)
        single = [each for each in atoms.constraints if isinstance(each, ON_SINGLE_ATOMS)]
        self._coupling = [each for each in atoms.constraints
                          if not isinstance(each, (*ON_SINGLE_ATOMS, FixCom))]
        self._shares = [self._shares_of_mass(each) for each in atoms.constraints
                        if isinstance(each, FixCom)]

        # For each atom, what becomes of a move and of a force along each axis.
        moves = np.stack([relaxed.constrained(axis, single) for axis in np.eye(3)], axis=2)
        forces = np.stack([self._adjusted(np.tile(axis, (len(atoms), 1)), single)
                           for axis in np.eye(3)], axis=2)
        moves, forces = moves[relaxed.indices], forces[relaxed.indices]
        axes, readers = np.tile(np.eye(3), (2, len(moves), 1, 1))
        is_free = np.ones((len(moves), 3), bool)
        is_held = np.abs(moves - np.eye(3)).max(axis=(1, 2)) > ROUNDING
        directions, sizes, _ = np.linalg.svd(moves[is_held])
        is_free[is_held] = sizes > ROUNDING
        axes[is_held] = directions * is_free[is_held, None, :]
        # FixScaled turns the forces in a slanted cell. This turns those along the axes back.
        readers[is_held] = np.linalg.pinv(forces[is_held] @ axes[is_held], ROUNDING)
        self._basis = self._matrix(axes, is_free)
        self._reader = self._matrix(readers.transpose(0, 2, 1), is_free).T.tocsr()
        self.size: int = self._basis.shape[1]

    def _shares_of_mass(self, centre: Any) -> Array:
        atoms, index = self._relaxed.atoms, getattr(centre, "index", slice(None))
        masses = np.zeros(len(atoms))
        masses[index] = atoms.get_masses()[index]
        return np.asarray(masses[self._relaxed.indices] / masses.sum())

    def _adjusted(self, forces: Array, constraints: Any) -> Array:
        forces = forces.copy()
        for constraint in constraints:
            constraint.adjust_forces(self._relaxed.atoms, forces)
        return forces

    def _matrix(self, blocks: Array, is_free: Any) -> Any:
        """The free columns of each atom's block, and then the identity for the rest of x."""
        count = len(blocks)
        matrix = bsr_matrix((blocks, np.arange(count), np.arange(count + 1)), (3 * count,) * 2)
        matrix = block_diag([matrix.tocsc()[:, is_free.ravel()], identity(self._rest)], "csr")
        matrix.eliminate_zeros()
        return matrix

    def stiffness(self) -> Any:
        """A guess at the Hessian in the unknowns."""
        relaxed = self._relaxed
        if self._is_plain:
            return PLAIN_STIFFNESS * identity(self.size, format="csr")
        laplacian, against_strain = springs(relaxed.atoms)
        rest = (against_strain / relaxed.strain_unit**2 if relaxed.strain_unit
                else laplacian.diagonal().mean())
        matrix = block_diag([kron(laplacian[relaxed.indices][:, relaxed.indices], identity(3)),
                             rest * identity(self._rest)], "csr")
        matrix = self._basis.T @ matrix @ self._basis
        return ((matrix + matrix.T) / 2).tocsr()

    def slopes(self, gradient: Array) -> Array:
        """The gradient in the unknowns."""
        gradient = gradient.copy()
        rows = gradient[:3 * len(self._relaxed.indices)].reshape(-1, 3)
        for shares in self._shares:  # FixCom moves all atoms back, by a share of each one's move
            rows -= np.outer(shares, rows.sum(axis=0))
        return np.asarray(self._reader @ gradient)

    def _by_atom(self, vector: Array) -> Array:
        indices, rows = self._relaxed.indices, np.zeros((len(self._relaxed.atoms), 3))
        rows[indices] = vector[:3 * len(indices)].reshape(-1, 3)
        return rows

    def move(self, step: Array, gradient: Array) -> Array:
        """The change in x for a step in the unknowns, from where the atoms are.

        The step needs the transpose of what is done to the forces. An orthogonal projection is its
        own, and is applied here, unless another constraint turns the forces out of its range. The
        other projections are weighted by masses, and ASE applies their transposes itself.
        """
        move: Array = self._basis @ step
        if self._is_plain:
            return move
        shift, forces = self._by_atom(move), self._by_atom(-gradient)
        for constraint in reversed(self._coupling):
            kept = self._adjusted(shift, [constraint])
            if (abs(np.vdot(kept, shift - kept)) <= ROUNDING * np.vdot(shift, shift) and
                    norm(self._adjusted(forces, [constraint]) - forces) <= STRAY * norm(forces)):
                shift = kept
        move[:3 * len(self._relaxed.indices)] = shift[self._relaxed.indices].ravel()
        return move
