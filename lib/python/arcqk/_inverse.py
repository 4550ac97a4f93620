"""A result's `hess_inv`."""

from typing import Any, Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, splu

from ._arrays import Array

MOST_PICKLED = 100  # unknowns


def whole(hessian: Any) -> Any:
    """Both triangles, in compressed columns, of any matrix that `hess` may return."""
    if isinstance(hessian, LinearOperator):
        hessian = hessian @ np.eye(hessian.shape[0])
    given = sparse.csc_matrix(np.atleast_2d(hessian) if np.ndim(hessian) < 2 else hessian)
    lower, upper = sparse.tril(given, -1), sparse.triu(given, 1)
    if lower.count_nonzero() and upper.count_nonzero():
        return (given + given.T) / 2
    return given + (lower + upper).T


class InverseHessian(LinearOperator):  # type: ignore[misc]
    """The inverse of the Hessian at a result's x, with 0 for the unknowns that are held.

    It is worked out when first used. `todense()` or `numpy.asarray` gives the array.
    """

    def __init__(self, hessian: Callable[[], Any], is_free: Any) -> None:
        super().__init__(np.dtype(float), (is_free.size, is_free.size))
        self._hessian, self._free = hessian, np.flatnonzero(is_free)
        self._factors: Any = None

    def _matmat(self, columns: Any) -> Array:
        if self._factors is None and self._free.size:
            self._factors = splu(whole(self._hessian()).tocsr()[self._free][:, self._free].tocsc())
        result = np.zeros(np.shape(columns))
        if self._free.size:
            result[self._free] = self._factors.solve(np.asarray(columns, float)[self._free])
        return result

    def _adjoint(self) -> Any:
        return self

    def todense(self) -> Array:
        return self._matmat(np.eye(self.shape[0]))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.asarray(self.todense(), dtype)

    def __reduce__(self) -> Any:
        """The problem's functions cannot go along, so a small one is kept as its array."""
        try:
            return (np.array, (self.todense(),)) if self.shape[0] <= MOST_PICKLED else (tuple, ())
        except RuntimeError:  # it is singular
            return tuple, ()
