"""The Laplacian of a structure's neighbours, which resembles the Hessian of most potentials.

It is that of Packwood, Kermode, Mones, Bernstein, Woolley, Gould, Ortner and Csanyi (2016).
"""

import itertools
from typing import Any

import numpy as np
from scipy.sparse import coo_matrix, diags
from scipy.spatial import cKDTree

from ._arrays import Array

LONGEST_BOND = 6.0  # in angstroms; atoms further apart are not joined
REACH = 1.3  # over the usual distance to the nearest neighbour; a longer one saves nothing
DECAY = 3.0  # of a spring's stiffness with that ratio, from about 1 eV per square angstrom
ANCHOR = 0.1  # a spring from each atom to its place, so that no fragment is free


def with_images(atoms: Any) -> tuple[Array, Any]:
    """The positions of the atoms, then of their images near the cell; and each one's atom."""
    cell = np.asarray(atoms.cell.complete())
    scaled = atoms.get_scaled_positions()
    margins = np.where(atoms.pbc, LONGEST_BOND * np.linalg.norm(np.linalg.inv(cell), axis=0), 0)
    ranges = [sorted(range(-count, count + 1), key=abs) for count in np.ceil(margins).astype(int)]
    places, owners = [], []
    for shift in itertools.product(*ranges):
        moved = scaled + shift
        near = np.flatnonzero((~atoms.pbc | (np.abs(moved - 0.5) <= 0.5 + margins)).all(axis=1))
        places.append(moved[near] @ cell)
        owners.append(near)
    return np.concatenate(places), np.concatenate(owners)


def springs(atoms: Any) -> tuple[Any, float]:
    """The Laplacian of the springs between neighbours, and their stiffness against a strain."""
    count = len(atoms)
    places, owners = with_images(atoms)
    tree = cKDTree(places)
    nearest = np.minimum(np.median(tree.query(places[:count], [2])[0]), LONGEST_BOND)
    pairs = cKDTree(places[:count]).sparse_distance_matrix(
        tree, min(REACH * nearest, LONGEST_BOND), output_type="ndarray")
    stiffness = np.exp(-DECAY * (pairs["v"] / nearest - 1))
    # Each bond is listed from both ends, and a third of its square lies along the strain.
    against_strain = stiffness @ pairs["v"]**2 / 6 + ANCHOR * count
    is_other = pairs["i"] != owners[pairs["j"]]
    matrix = coo_matrix((stiffness[is_other], (pairs["i"][is_other], owners[pairs["j"]][is_other])),
                        (count, count))
    matrix = (matrix + matrix.T) / 2  # rounding may cut off one end of a bond alone
    return (diags(np.ravel(matrix.sum(axis=1)) + ANCHOR) - matrix).tocsr(), float(against_strain)
