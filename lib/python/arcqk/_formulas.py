"""Problems written as formulas, whose derivatives, sparsity and assembly are arcqk's job."""

import math
import threading
from typing import Any, Callable, Optional, TypeVar

import numpy as np
from scipy.sparse import csr_matrix

from . import _core
from ._arrays import Array, real
from ._terms import FoundTerms, FunctionTerms, ListedTerms, Shape, Sums, Terms, refuse_copy

Kind = TypeVar("Kind", bound=Terms)


class SumOfTerms:
    """What Energy and Residuals share. Threads that use one take turns."""

    __reduce_ex__ = refuse_copy

    def __init__(self, shape: Any, make: Callable[[int, int], Any]) -> None:
        self.shape: Shape = np.broadcast_shapes(shape)
        if not self.shape:
            raise ValueError("`shape` needs at least one dimension.")
        self._core = make(self.shape[0], math.prod(self.shape[1:]))
        self._terms: list[Terms] = []
        self._lock = threading.RLock()

    def add(self, formula: Callable[..., Any], indices: Any, *data: Any) -> Terms:
        """Adds the term formula(x[indices[k]], *(d[k] for d in data)) for each row k of `indices`.

        The formula is called now, on symbols. Indices and data are copied. A single number, or an
        array in `Shared`, serves all terms.
        """
        return self._append(ListedTerms, formula, indices, data)

    def _append(self, kind: Callable[..., Kind], *arguments: Any) -> Kind:
        with self._lock:
            terms = kind(self._core, self.shape, self._lock, *arguments)
            self._terms.append(terms)
            return terms

    def _changes(self) -> int:
        """It grows with each call of `add`, `set_data` or `replace`."""
        return sum(1 + terms._changes for terms in self._terms)

    def _flat(self, x: Any, name: str = "x") -> Array:
        array = real(x, name)
        if array.shape not in (self.shape, (math.prod(self.shape),)):
            raise ValueError(f"`{name}` has the shape {array.shape}, and the formulas are for "
                             f"{self.shape}.")
        return array.ravel()

    def _spread(self, values: Any, name: str) -> Array:
        """One number for each entry of x, from a flat array or one that broadcasts to its shape."""
        array = real(values, name)
        if array.shape == (math.prod(self.shape),):
            return array.copy()
        if name in ("fixed", "masses") and array.shape == self.shape[:1]:
            array = array.reshape(array.shape + (1,) * (len(self.shape) - 1))
        try:
            return np.array(np.broadcast_to(array, self.shape)).ravel()
        except ValueError as error:
            raise ValueError(f"`{name}` has the shape {array.shape}, which does not fit x's "
                             f"{self.shape}.") from error

    def _limits(self, fixed: Any, box: dict[str, Any]) -> dict[str, Any]:
        """The parts of a solve that say which entries may move, and how far."""
        if fixed is None:
            return box
        if np.asarray(fixed).dtype != bool:
            raise ValueError("`fixed` must be a mask of booleans, not a list of indices.")
        mask = self._spread(fixed, "fixed")
        return {"fixed": mask, **{name: np.where(mask, sign * np.inf, box[name])
                                  for name, sign in zip(box, (-1, 1))}}

    def _matrix(self, evaluate: Callable[[Array], tuple[memoryview, ...]], x: Any) -> Any:
        with self._lock:
            values, columns, offsets = (np.array(view) for view in evaluate(self._flat(x)))
        return csr_matrix((values, columns, offsets), (len(offsets) - 1, math.prod(self.shape)))


class Energy(SumOfTerms):
    """A function of an x of this shape, as a sum of terms. The first axis of x counts its nodes."""

    def __init__(self, shape: Any) -> None:
        super().__init__(shape, _core.Energy)

    def add(self, formula: Callable[..., Any], indices: Any, *data: Any) -> Terms:
        """Adds the term formula(x[indices[k]], *(d[k] for d in data)) for each row k of `indices`.

        The formula is called now, on symbols. Indices and data are copied. A single number, or an
        array in `Shared`, serves all terms.

        In place of the indices, a result of `sum` gives a term for each sum, whose formula gets its
        value; with a tuple of those it gets an array. And a function of x gives the indices, or a
        tuple of them and the data, at each point that is evaluated.
        """
        parts = indices if isinstance(indices, (tuple, list)) else [indices]
        if parts and isinstance(parts[0], Terms):
            return self._append(FunctionTerms, formula, indices, data)
        return self._append(FoundTerms if callable(indices) else ListedTerms, formula, indices,
                            data)

    def sum(self, formula: Callable[..., Any], indices: Any, *data: Any, into: Any = None,
            size: Optional[int] = None) -> Sums:
        """A sum of terms as in `add`, which is not itself added to f. Give it to `add`.

        `into` gives each term's position in an array of sums, which is just long enough unless it
        is given a `size`.
        """
        return self._append(Sums, formula, indices, data, into, size)

    def _has_sums(self) -> bool:
        return any(isinstance(terms, Sums) for terms in self._terms)

    def __call__(self, x: Any) -> float:
        with self._lock:
            return float(self._core.value(self._flat(x)))

    def gradient(self, x: Any) -> Array:
        """Shaped like x."""
        result = np.empty(np.size(x))
        with self._lock:
            self._core.gradient(self._flat(x), result)
        return result.reshape(np.shape(x))

    def hessian(self, x: Any) -> Any:
        """A whole scipy.sparse matrix over x.ravel()."""
        return self._matrix(self._core.hessian, x)


class Residuals(SumOfTerms):
    """The residuals of one term after another, in the order in which they were added.

    With `grouped`, a robust loss takes each term's residuals as one, such as a pixel's two.
    """

    def __init__(self, shape: Any, grouped: bool = False) -> None:
        super().__init__(shape, _core.Residuals)
        self._core.grouped = bool(grouped)

    def _sizes(self) -> Any:
        return np.repeat([terms._results for terms in self._terms] + [0],
                         [len(terms) for terms in self._terms] + [0])

    def __call__(self, x: Any) -> Array:
        with self._lock:
            result = np.empty(sum(len(terms) * terms._results for terms in self._terms))
            self._core.values(self._flat(x), result)
        return result

    def jacobian(self, x: Any) -> Any:
        """A scipy.sparse matrix, with a column for each entry of x.ravel()."""
        return self._matrix(self._core.jacobian, x)
