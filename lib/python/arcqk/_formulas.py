"""Problems written as formulas, whose derivatives, sparsity and assembly are arcqk's job."""

import math
import threading
from typing import Any, Callable, NoReturn

import numpy as np
from scipy.sparse import csr_matrix

from . import _core
from ._arrays import Array, real, unmasked
from ._tracing import Parameter, trace

Shape = tuple[int, ...]


def index_array(indices: Any) -> Any:
    array = np.asarray(unmasked(indices, "indices"))
    if array.ndim == 0 or (array.size > 0 and array.dtype.kind not in "iu"):
        raise ValueError("`indices` must be an array of integers, with a row for each term.")
    return np.ascontiguousarray(array, dtype=np.int64)


def data_array(values: Any, position: int, count: int) -> Array:
    array = real(values, "data")
    if array.shape[:1] != (count,):
        raise ValueError(f"Array {position} of the data has the wrong length: its shape is "
                         f"{array.shape}, and it needs a row for each of the {count} terms.")
    return array


def refuse_copy(self: Any, _: Any) -> NoReturn:
    raise TypeError(f"{type(self).__name__} cannot be copied or pickled, as traced formulas live "
                    "in the compiled library. Build another with the same calls of `add`.")


class Terms:
    """The terms of one call of `add`, through which they can be changed between solves."""

    __reduce_ex__ = refuse_copy

    def __init__(self, core: Any, node: Shape, lock: Any, formula: Callable[..., Any], indices: Any,
                 data: tuple[Any, ...]) -> None:
        rows = index_array(indices)
        arrays = [data_array(values, k, len(rows)) for k, values in enumerate(data)]
        self._lock, self._row = lock, rows.shape[1:]
        self._data = [Parameter(array.shape[1:], np.asarray(values).dtype == bool)
                      for array, values in zip(arrays, data)]
        self._results = 0
        self._changes = 0  # that the library has accepted

        def results(x: list[_core.Symbol], values: list[_core.Symbol]) -> list[_core.Symbol]:
            found = trace(formula, [Parameter(self._row + node), *self._data], x + values)
            self._results = len(found)
            return found

        self._core: _core.Terms = core.add(results, math.prod(self._row),
                                           [parameter.size for parameter in self._data],
                                           rows.ravel(), [array.ravel() for array in arrays])

    def __len__(self) -> int:
        return self._core.size()

    def _checked(self, position: int, values: Any, count: int) -> Array:
        array, parameter = data_array(values, position, count), self._data[position]
        if count > 0 and array.shape[1:] != parameter.shape:
            raise ValueError(f"Array {position} of the data has rows of the shape "
                             f"{array.shape[1:]}; the formula takes {parameter.shape}.")
        return array.ravel()

    def set_data(self, position: int, values: Any) -> None:
        """Replaces one array of data, counted from 0 in the order of `add`."""
        if position not in range(len(self._data)):
            raise ValueError(f"There is no array {position} of data; the formula takes "
                             f"{len(self._data)}, counted from 0.")
        with self._lock:
            self._core.set_data(position, self._checked(position, values, len(self)))
            self._changes += 1

    def replace(self, indices: Any, *data: Any) -> None:
        """Replaces the terms by any number of others, or by none, with the same formula."""
        rows = index_array(indices)
        if len(rows) > 0 and rows.shape[1:] != self._row:
            raise ValueError(f"`indices` has rows of the shape {rows.shape[1:]}; the formula "
                             f"takes {self._row}.")
        if len(data) != len(self._data):
            raise ValueError(f"The formula takes {len(self._data)} arrays of data, and is given "
                             f"{len(data)}.")
        with self._lock:
            self._core.replace(rows.ravel(), [self._checked(k, values, len(rows))
                                              for k, values in enumerate(data)])
            self._changes += 1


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

        The formula is called now, on symbols. Indices and data are copied.
        """
        with self._lock:
            self._terms.append(Terms(self._core, self.shape[1:], self._lock, formula, indices,
                                     data))
            return self._terms[-1]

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
