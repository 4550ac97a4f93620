"""A Hessian or a Jacobian that a callback returns: dense, sparse, or a LinearOperator."""

from typing import Any, Callable, Optional

import numpy as np
from scipy.sparse import csr_matrix, issparse
from scipy.sparse.linalg import LinearOperator

from ._arrays import Array, read, real, write


def canonical(matrix: Any) -> Any:
    """Sorted compressed rows without repeats. The caller's matrix stays as it is."""
    rows = csr_matrix(matrix)
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    return rows


def with_mirror_places(rows: Any) -> Any:
    """With zeros opposite lone entries, which the library would take to stand for both."""
    entries = rows.tocoo()
    places = (np.r_[entries.row, entries.col], np.r_[entries.col, entries.row])
    return canonical(csr_matrix((np.r_[entries.data, np.zeros(entries.nnz)], places), rows.shape))


def pattern_of(rows: Any) -> tuple[Any, ...]:
    return (*rows.shape, np.ascontiguousarray(rows.indptr), np.ascontiguousarray(rows.indices))


def square(matrix: Any, n: int, name: str) -> Any:
    rows = canonical(matrix)
    if rows.shape != (n, n):
        raise ValueError(f"`{name}` has the shape {rows.shape}, where {(n, n)} is needed.")
    return rows


def preconditioner_parts(given: Any, n: int) -> dict[str, Any]:
    """From a matrix that resembles the Hessian, or from a function that solves with one."""
    if callable(given):  # as a LinearOperator is
        return {"preconditioner": lambda _, r, z: write(z, given(read(r)), "preconditioner")}
    rows = square(given, n, "preconditioner")
    return {"preconditioner_pattern": pattern_of(rows),
            "preconditioner_values": np.ascontiguousarray(real(rows.data, "preconditioner"))}


class MatrixCallback:
    """Keeps the last matrix, so that none is asked for twice at one point."""

    def __init__(self, function: Callable[[Array], Any], shape: tuple[int, int], name: str) -> None:
        self._function, self._shape, self._name = function, shape, name
        self._x: Array = np.empty(0)
        self._matrix: Any = None
        self._entries: tuple[Any, ...] = ()  # which the solver reads after its callback
        self.calls = 0

    def at(self, x: Array) -> Any:
        if self._matrix is None or not np.array_equal(x, self._x):
            self.calls += 1
            matrix = self._function(x.copy())
            if not issparse(matrix) and not isinstance(matrix, LinearOperator):
                matrix = np.atleast_2d(real(matrix, self._name))
            if matrix.shape != self._shape:
                raise ValueError(f"`{self._name}` returned the shape {matrix.shape}, "
                                 f"where {self._shape} is needed.")
            self._x, self._matrix = x.copy(), matrix
        return self._matrix

    def describe(self, x: Array) -> dict[str, Any]:
        """The parts of a problem, for a solve that starts at x."""
        matrix = self.at(x)
        if isinstance(matrix, LinearOperator):
            return {"prepare": self._prepare,
                    "product": lambda _, v, out: write(out, self._matrix @ read(v), self._name),
                    "transpose_product":
                        lambda _, u, out: write(out, self._matrix.rmatvec(read(u)), self._name)}
        return {"matrix": self._sparse} if issparse(matrix) else self.stored(None)

    def stored(self, pattern: Optional[tuple[Any, ...]]) -> dict[str, Any]:
        """Those parts, for a matrix that is known to be dense, or to lie within a pattern."""
        if pattern is None:
            return {"pattern": self._shape, "values": self._write_dense}
        places = (np.repeat(np.arange(self._shape[0]), np.diff(pattern[2])), pattern[3])
        return {"pattern": pattern,
                "values": lambda x, out: write(out, self.at(read(x))[places], self._name)}

    def _prepare(self, x: memoryview) -> None:
        self.at(np.frombuffer(x))

    def _write_dense(self, x: memoryview, out: memoryview) -> None:
        matrix = self.at(read(x))
        write(out, matrix.toarray() if issparse(matrix) else matrix, self._name)

    def _sparse(self, x: memoryview) -> tuple[Any, ...]:
        rows = canonical(self.at(read(x)))
        self._entries = (pattern_of(rows), np.ascontiguousarray(real(rows.data, self._name)))
        return self._entries
