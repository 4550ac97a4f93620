"""A result's `hess_inv`."""

from functools import partial
from typing import Any, Callable, NoReturn, Optional

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, splu

from ._arrays import Array

MOST_PICKLED = 100  # unknowns, for which pickling a result may work out its Hessian

# The least relative errors in a Hessian that is given, that is a difference of gradients, and that
# is a second difference of f. An eigenvalue below its error, after scaling, cannot be told from 0.
EXACT, OF_GRADIENTS, OF_VALUES = 1e-14, 1e-10, 1e-7
MOST_DOUBT = 0.05  # the share of the inverse by which two estimates may leave it uncertain

CHANGED = ("`hess_inv` is worked out when first used, and the problem has changed since the solve, "
           "or is noisy. Use it once before the change, and it stays valid.")
NOT_PICKLED = (f"This result was pickled without its Hessian. Above {MOST_PICKLED} unknowns, use "
               "`hess_inv` once before pickling, and the Hessian goes along.")
SINGULAR = ("The Hessian at x is singular within its own error, so it has no inverse. If f is flat "
            "in some direction, as for a body that nothing holds, fix enough unknowns. If f is too "
            "noisy for differences, give `jac` and `hess`.")


def whole(hessian: Any) -> Any:
    """A copy with both triangles, of any matrix that `hess` may return."""
    if isinstance(hessian, LinearOperator):
        hessian = hessian @ np.eye(hessian.shape[0])
    given = sparse.csc_matrix(np.atleast_2d(hessian) if np.ndim(hessian) < 2 else hessian,
                              dtype=float)
    lower, upper = sparse.tril(given, -1), sparse.triu(given, 1)
    if lower.count_nonzero() and upper.count_nonzero():
        return given.copy()
    return given + (lower + upper).T


def solver_for(matrix: Any, other: Any, error: float) -> Callable[[Array], Any]:
    """Refuses a matrix that is singular within its error, which another estimate of it may show."""
    if not np.isfinite(np.r_[matrix.data, other.data]).all():
        refuse("The Hessian at x is not finite, so it has no inverse.")
    sizes = np.sqrt(np.abs(matrix.diagonal()))
    scales = sparse.diags(1 / np.where(sizes > 0, sizes, 1))
    scaled, mirror = scales @ matrix @ scales, scales @ other.T @ scales
    error = max(error, abs(scaled - mirror).sum(axis=0).max() / MOST_DOUBT)
    try:
        factors = splu(((scaled + scaled.T) / 2).tocsc())
    except RuntimeError:
        raise RuntimeError(SINGULAR) from None
    mode = factors.solve(np.random.default_rng(0).normal(size=sizes.size))  # inverse iteration
    if not np.linalg.norm(factors.solve(mode)) * error < np.linalg.norm(mode):
        refuse(SINGULAR)
    return lambda columns: scales @ factors.solve(scales @ columns)


def refuse(message: str) -> NoReturn:
    raise RuntimeError(message)


class InverseHessian(LinearOperator):  # type: ignore[misc]
    """The inverse of the Hessian at a result's x, with 0 for the unknowns that are held.

    It is worked out when first used. `todense()` or `numpy.asarray` gives the array.
    """

    keeps_hessian = True  # beside `direct`; not where it may be dense

    def __init__(self, source: Callable[[], list[Any]], is_free: Any, error: float,
                 direct: Optional[Callable[[Array], Array]] = None) -> None:
        """`source` gives the solve's Hessian, or two estimates of it, or raises an error.

        `direct` applies the inverse by the library's preconditioners, or raises an error.
        """
        super().__init__(np.dtype(float), (is_free.size, is_free.size))
        self._source, self._is_free, self._error = source, is_free, error
        self._direct = direct if is_free.size > MOST_PICKLED else None
        self._estimates: list[Any] = []
        self._solve: Any = None

    def _hessians(self) -> list[Any]:
        if not self._estimates:  # an energy's is whole already
            self._estimates = [given if self._direct else whole(given).tocsr()
                               for given in self._source()]
        return self._estimates

    def _matmat(self, columns: Any) -> Array:
        if self._direct is not None:
            if self.keeps_hessian:
                self._hessians()
            try:
                return self._direct(np.where(self._is_free[:, None], np.asarray(columns, float), 0))
            except (RuntimeError, ValueError) as error:  # a factor may still serve
                if not self._estimates:
                    refuse(str(error))
        result, free = np.zeros(np.shape(columns)), np.flatnonzero(self._is_free)
        if free.size:
            if self._solve is None:
                parts = [hessian[free][:, free] for hessian in self._hessians()]
                self._solve = solver_for(parts[0], parts[-1], self._error)
            result[free] = self._solve(np.asarray(columns, float)[free])
        return result

    def _adjoint(self) -> Any:
        return self

    def todense(self) -> Array:
        return self._matmat(np.eye(self.shape[0]))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.asarray(self.todense(), dtype)

    def __getitem__(self, key: Any) -> Any:
        """As of the array, of which only the columns that are asked for are worked out."""
        every = np.arange(self.shape[0])
        rows, columns = (np.broadcast_to(side, self.shape)[key] for side in (every[:, None], every))
        if np.unique(rows).size < np.unique(columns).size:  # as it is symmetric
            rows, columns = columns, rows
        needed = np.unique(columns)
        return self._matmat(every[:, None] == needed)[rows, np.searchsorted(needed, columns)]

    def __deepcopy__(self, _: Any = None) -> Any:
        return self

    __copy__ = __deepcopy__

    def __reduce__(self) -> Any:
        """The problem's functions cannot go along, but the Hessian can."""
        source: Any = partial(refuse, NOT_PICKLED)
        if self._estimates or self.shape[0] <= MOST_PICKLED:
            try:
                source = partial(list, self._hessians())
            except RuntimeError as error:
                source = partial(refuse, str(error))
        return InverseHessian, (source, self._is_free, self._error)
