"""Derivatives by differences: the solver's own, and those with steps that are known beforehand."""

from typing import Any, Callable, Iterable, Iterator

import numpy as np
from scipy.sparse import csr_matrix, diags

from . import _core
from ._arrays import Array, real, write

SCHEMES = ("2-point", "3-point", "cs")

# Steps as shares of an unknown's size. The cube root of the machine's precision balances the errors
# of a central difference. A complex step suffers no cancellation, so it only has to be tiny.
CENTRAL_SHARE = 6e-6
COMPLEX_SHARE = 1e-20


def is_scheme(value: Any) -> bool:
    return isinstance(value, str) and value in SCHEMES


def own_differences(function: Callable[[Array], Any], rows: int,
                    parts: dict[str, Any]) -> Callable[[Array], Any]:
    """The Jacobian as a solve takes it, within the bounds and the pattern of `parts`."""
    fit = {name: parts[name] for name in ("lower_bounds", "upper_bounds", "pattern")
           if name in parts}
    fit.update(residual_count=rows,
               residuals=lambda x, out: write(out, function(np.frombuffer(x)), "fun"))

    def derivative(x: Array) -> Any:
        values = np.array(_core.jacobian(fit, x, {"threads": "1"}))
        if "pattern" not in fit:
            return values.reshape(rows, x.size)
        return csr_matrix((values, fit["pattern"][3], fit["pattern"][2]), (rows, x.size))
    return derivative


def sizes_of(x: Array, start: Array) -> Any:
    """An unknown's size is at least that of its start, or 1 if that is 0, as it may end near 0."""
    return np.maximum(np.abs(x), np.where(start == 0, 1, np.abs(start)))


def own_differences_since(start: Array, function: Callable[[Array], Any], rows: int,
                          parts: dict[str, Any], stretch: float = 1) -> Callable[[Array], Any]:
    """Those, with first steps that go by sizes_of, times `stretch`."""
    box = (parts.get("lower_bounds", -np.inf), parts.get("upper_bounds", np.inf))

    def derivative(x: Array) -> Any:
        sizes = stretch * sizes_of(x, start)
        lower, upper = (1 + (side - x) / sizes for side in box)
        return own_differences(lambda y: function(np.clip(x + sizes * (y - 1), *box)), rows,
                               {**parts, "lower_bounds": lower, "upper_bounds": upper}
                               )(np.ones(x.size)) @ diags(1 / sizes)
    return derivative


def group_columns(pattern: Any) -> Any:
    """For each column, the first group in which no other shares a row with it."""
    columns, groups = pattern.tocsc(), []
    taken = [0] * pattern.shape[0]  # a bit for each group that has an entry in the row
    for rows in np.split(columns.indices, columns.indptr[1:-1]):
        used = 0
        for row in rows:
            used |= taken[row]
        free = ~used & (used + 1)
        for row in rows:
            taken[row] |= free
        groups.append(free.bit_length() - 1)
    return np.array(groups)


class FixedDifferences:
    """A Jacobian by central differences or complex steps, whose points `evaluate` gets all at once.

    It keeps within the bounds of the problem's `parts`, and is sparse if those have a pattern. A
    fixed unknown gets the derivative 0.
    """

    def __init__(self, evaluate: Callable[[Iterable[Any]], Iterator[Any]], shape: tuple[int, int],
                 x0: Array, parts: dict[str, Any], is_complex: bool, absolute: Any = None,
                 relative: Any = None) -> None:
        self._evaluate, self._shape, self._is_complex = evaluate, shape, is_complex
        self._box = (parts.get("lower_bounds", -np.inf), parts.get("upper_bounds", np.inf))
        self._start = x0.copy()
        self._absolute, self._relative = (self._checked(step) for step in (absolute, relative))
        self._pattern: Any = None
        self._groups = np.arange(shape[1])
        if "pattern" in parts:
            offsets, columns = parts["pattern"][2:]
            self._pattern = csr_matrix((np.ones(columns.size), columns, offsets), shape)
            self._groups = group_columns(self._pattern)

    def _checked(self, step: Any) -> Any:
        if step is None:
            return None
        steps = np.abs(real(step, "the differences' step")).ravel()
        if steps.size not in (1, self._shape[1]) or not np.isfinite(steps).all():
            raise ValueError("The differences' step must be a finite number, or one for each of "
                             f"the {self._shape[1]} unknowns.")
        return steps

    def steps(self, x: Array) -> Any:
        sizes = sizes_of(x, self._start)
        if self._is_complex:
            return COMPLEX_SHARE * sizes
        named = (self._absolute if self._absolute is not None else
                 0 if self._relative is None else self._relative * np.abs(x))
        return np.where(x + named != x, named, CENTRAL_SHARE * sizes)

    def __call__(self, x: Array) -> Any:
        steps = self.steps(x)
        high, low = (np.clip(x + sign * steps, *self._box) for sign in (1, -1))
        is_fixed = self._box[0] == self._box[1]
        widths = np.where(is_fixed, 0, steps) if self._is_complex else high - low
        sides = [x + 1j * widths] if self._is_complex else [high, low]
        count = self._groups.max(initial=-1) + 1
        values = self._evaluate(np.where(self._groups == group, side, x)
                                for group in range(count) for side in sides)
        changes = np.empty((count, self._shape[0]))
        with np.errstate(invalid="ignore"):
            for change in changes:
                value = np.ravel(next(values))
                write(change.data, value.imag if self._is_complex
                      else value - np.ravel(next(values)), "fun")
        widths[widths == 0] = np.inf
        if self._pattern is None:
            return changes.T / widths
        entries = self._pattern.tocoo()
        return csr_matrix((changes[self._groups[entries.col], entries.row] / widths[entries.col],
                           self._pattern.indices, self._pattern.indptr), self._shape)
