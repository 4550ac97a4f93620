"""The kinds of term, each with its formula and its data."""

import math
import operator
from typing import Any, Callable, NoReturn, Optional

import numpy as np

from . import _core
from ._arrays import Array, read, real, unmasked
from ._tracing import Parameter, trace

Shape = tuple[int, ...]
Formula = Callable[..., Any]


class Shared:
    """In place of an array of data: one term's numbers, for all terms."""

    def __init__(self, values: Any) -> None:
        self.values = values


def plain(values: Any) -> Any:
    return values.values if isinstance(values, Shared) else values


def index_array(indices: Any, name: str = "indices") -> Any:
    array = np.asarray(unmasked(indices, name))
    if array.ndim == 0 or (array.size > 0 and array.dtype.kind not in "iu"):
        raise ValueError(f"`{name}` must be an array of integers, with a row for each term.")
    return np.ascontiguousarray(array, dtype=np.int64)


def refuse_copy(self: Any, _: Any) -> NoReturn:
    raise TypeError(f"{type(self).__name__} cannot be copied or pickled, as traced formulas live "
                    "in the compiled library. Build another with the same calls of `add`.")


class Terms:
    """The terms of one call of `add`, through which they can be changed between solves."""

    __reduce_ex__ = refuse_copy
    _core: _core.Terms

    def __init__(self, lock: Any) -> None:
        self._lock = lock
        self._row: Shape = ()
        self._data: list[Parameter] = []
        self._is_shared: list[bool] = []
        self._results = 0
        self._changes = 0  # that the library has accepted

    def _describe(self, formula: Formula, row: Shape, node: Shape, data: Any) -> Any:
        """The formula as the library takes it, for data like these."""
        self._row = row
        self._is_shared = [isinstance(given, Shared) or np.ndim(given) == 0 for given in data]
        self._data = [Parameter(np.shape(values)[0 if is_shared else 1:],
                                np.asarray(values).dtype == bool)
                      for values, is_shared in zip(map(plain, data), self._is_shared)]

        def results(x: list[_core.Symbol], values: list[_core.Symbol]) -> list[_core.Symbol]:
            found = trace(formula, [Parameter(row + node), *self._data], x + values)
            self._results = len(found)
            return found

        return results, math.prod(row), [given.size for given in self._data], self._is_shared

    def __len__(self) -> int:
        return self._core.size()

    def _shape_of(self, position: int, count: int) -> Shape:
        if position not in range(len(self._data)):
            raise ValueError(f"There is no array {position} of data; the formula takes "
                             f"{len(self._data)}, counted from 0.")
        return (() if self._is_shared[position] else (count,)) + self._data[position].shape

    def _checked(self, position: int, values: Any, count: int) -> Array:
        array, shape = real(plain(values), "data"), self._shape_of(position, count)
        if self._is_shared[position]:
            if array.shape != shape:
                raise ValueError(f"Array {position} of the data has the shape {array.shape}, and "
                                 f"all terms share one of the shape {shape}.")
        elif array.shape[:1] != (count,):
            raise ValueError(f"Array {position} of the data has the wrong length: its shape is "
                             f"{array.shape}, and it needs a row for each of the {count} terms.")
        elif count > 0 and array.shape != shape:
            raise ValueError(f"Array {position} of the data has rows of the shape "
                             f"{array.shape[1:]}; the formula takes {shape[1:]}.")
        return array.ravel()

    def _arrays(self, data: Any, count: int) -> list[Array]:
        if len(data) != len(self._data):
            raise ValueError(f"The formula takes {len(self._data)} arrays of data, and is given "
                             f"{len(data)}.")
        return [self._checked(k, values, count) for k, values in enumerate(data)]

    def _write(self, core: Any, rows: Any, data: Any, into: Any = None) -> None:
        if len(rows) > 0 and rows.shape[1:] != self._row:
            raise ValueError(f"`indices` has rows of the shape {rows.shape[1:]}; the formula "
                             f"takes {self._row}.")
        core.replace(rows.ravel(), self._arrays(data, len(rows)), into)

    def _require_own_terms(self) -> None:
        pass

    def set_data(self, position: int, values: Any) -> None:
        """Replaces one array of data, counted from 0 in the order of `add`."""
        self._require_own_terms()
        with self._lock:
            self._core.set_data(position, self._checked(position, values, len(self)))
            self._changes += 1

    def replace(self, indices: Any, *data: Any, into: Any = None) -> None:
        """Replaces the terms by any number of others, or by none, with the same formula.

        Those of several sums need `into` again, and the sums stay as many.
        """
        self._require_own_terms()
        with self._lock:
            self._write(self._core, index_array(indices), data, positions(into))
            self._changes += 1


def positions(into: Any) -> Any:
    if into is None:
        return None
    if np.ndim(into) != 1:
        raise ValueError("`into` must hold one position for each term.")
    return index_array(into, "into")


class ListedTerms(Terms):
    """A term for each row of some indices."""

    def __init__(self, core: Any, shape: Shape, lock: Any, formula: Formula, indices: Any,
                 data: Any) -> None:
        super().__init__(lock)
        rows = index_array(indices)
        described = self._describe(formula, rows.shape[1:], shape[1:], data)
        self._core = core.add(described, rows.ravel(), self._arrays(data, len(rows)))


class Sums(Terms):
    """The terms of one call of `sum`, which make up `size` sums."""

    def __init__(self, core: Any, shape: Shape, lock: Any, formula: Formula, indices: Any,
                 data: Any, into: Any, size: Optional[int]) -> None:
        super().__init__(lock)
        rows, places = index_array(indices), positions(into)
        if places is not None and len(places) != len(rows):
            raise ValueError(f"`into` has {len(places)} positions, for {len(rows)} terms.")
        least = 1 if places is None else int(places.max(initial=0)) + 1
        self.size = least if size is None else operator.index(size)
        described = self._describe(formula, rows.shape[1:], shape[1:], data)
        self._core = core.sum(described, rows.ravel(), self._arrays(data, len(rows)), places,
                              self.size)


class FunctionTerms(Terms):
    """A term for each of some sums."""

    def __init__(self, core: Any, _: Shape, lock: Any, formula: Formula, sums: Any,
                 data: Any) -> None:
        super().__init__(lock)
        parts: list[Any] = [sums] if isinstance(sums, Terms) else list(sums)
        if not all(isinstance(part, Sums) for part in parts):
            raise ValueError("A function of sums takes only results of `sum`.")
        described = self._describe(formula, () if isinstance(sums, Terms) else (len(parts),), (),
                                   data)
        self._core = core.add_function(described, [part._core for part in parts],
                                       self._arrays(data, parts[0].size))


class FoundTerms(Terms):
    """Terms that follow x. Their formula is traced when the first are found."""

    def __init__(self, core: Any, shape: Shape, lock: Any, formula: Formula, function: Formula,
                 data: Any) -> None:
        super().__init__(lock)
        if data:
            raise ValueError("Terms that follow x get their data from their function, which "
                             "returns a tuple of the indices and the data.")
        is_defined = False

        def search(x: memoryview, found: _core.Terms) -> None:
            nonlocal is_defined
            result = function(read(x).reshape(shape))
            indices, *values = result if isinstance(result, tuple) else [result]
            rows = index_array(indices)
            if len(rows) == 0:
                return
            if not is_defined:
                found.define(self._describe(formula, rows.shape[1:], shape[1:], values))
                is_defined = True
            self._write(found, rows, values)

        self._search = search  # which the library only borrows
        self._core = core.add_search(search)

    def _require_own_terms(self) -> None:
        raise ValueError("These terms follow x, so their indices and data come from their function "
                         "alone.")
