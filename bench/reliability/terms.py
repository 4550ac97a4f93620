"""Sums of many small terms, each an outer function of an inner one, with their derivatives."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable, Optional, Sequence

import numpy as np
from scipy import sparse

from .models import Array

# From the unknowns of m terms, as k rows, to m values and k rows of slopes.
Inner = Callable[[Array], tuple[Any, Any]]
# From m values to as many values, slopes and curvatures.
Outer = Callable[[Array], tuple[Any, Any, Any]]


def half_square(z: Array) -> tuple[Any, Any, Any]:
    return z * z / 2, z, 1.0


@dataclass
class Terms:
    """The sum of `weight * outer(inner(x[index]))` over the columns of `index`."""

    index: Array
    inner: Inner
    outer: Outer = half_square
    weight: Any = 1.0

    # The inner function's k by k curvatures, unless it is linear.
    bend: Optional[Callable[[Array], Any]] = None

    def hessians(self, x: Array) -> Any:
        v = x[self.index]
        z, slopes = self.inner(v)
        _, first, second = self.outer(z)
        blocks = (self.weight * second + 0 * z) * slopes[:, None] * slopes
        return blocks if self.bend is None else blocks + self.weight * first * self.bend(v)


def linear(index: Any, factors: Any = 1.0, target: Any = 0.0, outer: Outer = half_square,
           weight: Any = 1.0) -> Terms:
    """Terms in `factors @ x[index] - target`."""
    index = np.atleast_2d(index)
    slopes = np.reshape(factors, (len(index), -1)) * np.ones(index.shape)
    return Terms(index, lambda v: ((slopes * v).sum(0) - target, slopes), outer, weight)


def products(index: Array, target: Array) -> Terms:
    """Squares of the inner product of each term's two halves, less a target."""
    rank = len(index) // 2
    swap = np.roll(np.arange(2 * rank), rank)
    return Terms(index, lambda v: ((v[:rank] * v[rank:]).sum(0) - target, v[swap]),
                 bend=lambda v: np.eye(2 * rank)[swap, :, None])


def springs(nodes: Array, length: float, weight: float) -> Terms:
    """Between pairs of nodes in a plane, whose coordinates alternate in x."""
    def inner(v: Array) -> tuple[Any, Any]:
        span = v[2:] - v[:2]
        distance = np.hypot(*span)
        return distance - length, np.concatenate([-span, span]) / distance

    def bend(v: Array) -> Any:
        across, up = v[2:] - v[:2]
        normal = np.array([up, -across, -up, across])
        return normal[:, None] * normal / np.hypot(across, up) ** 3
    return Terms(2 * nodes[[0, 0, 1, 1]] + [[0], [1], [0], [1]], inner, weight=weight, bend=bend)


def curved(index: Array, inner: Inner) -> Terms:
    """Squares of a function whose curvatures come from complex steps in its slopes."""
    return Terms(index, inner, bend=lambda v: 1e100 * np.array(
        [inner(v + 1e-100j * axis[:, None])[1].imag for axis in np.eye(len(v))]))


class Sum:
    """Of terms in n unknowns. It is a fit if each is half a square."""

    def __init__(self, n: int, terms: Sequence[Terms]) -> None:
        self.n, self.terms = n, terms
        self.is_fit = all(term.outer is half_square for term in terms)
        self._columns = np.concatenate([term.index.ravel() for term in terms])

    def values(self, x: Array) -> Any:
        return np.concatenate([term.weight * term.outer(term.inner(x[term.index])[0])[0]
                               for term in self.terms])

    def gradient(self, x: Array) -> Any:
        parts = []
        for term in self.terms:
            z, slopes = term.inner(x[term.index])
            parts.append((term.weight * term.outer(z)[1] * slopes).ravel())
        return np.bincount(self._columns, np.concatenate(parts), self.n)

    @cached_property
    def _pattern(self) -> tuple[Any, Any, Any]:
        """Where each entry of each term's Hessian goes, and the compressed rows' two arrays."""
        keys, places = np.unique(np.concatenate(
            [(term.index[:, None] * self.n + term.index).ravel() for term in self.terms]),
            return_inverse=True)
        starts = np.searchsorted(keys, self.n * np.arange(self.n + 1))
        return places, (keys % self.n).astype(np.int32), starts.astype(np.int32)

    def hessian(self, x: Array) -> Any:
        places, columns, starts = self._pattern
        entries = np.concatenate([term.hessians(x).ravel() for term in self.terms])
        return sparse.csr_matrix((np.bincount(places, entries), columns, starts), (self.n, self.n))

    def residuals(self, x: Array) -> Any:
        return np.concatenate([np.sqrt(term.weight) * term.inner(x[term.index])[0]
                               for term in self.terms])

    @cached_property
    def _rows(self) -> tuple[Any, Any]:
        """The Jacobian's columns, and where each of its rows starts."""
        lengths = [np.full(term.index.shape[1], len(term.index)) for term in self.terms]
        return (np.concatenate([term.index.T.ravel() for term in self.terms]),
                np.r_[0, np.cumsum(np.concatenate(lengths))])

    def jacobian(self, x: Array) -> Any:
        columns, starts = self._rows
        entries = np.concatenate([(np.sqrt(term.weight) * term.inner(x[term.index])[1]).T.ravel()
                                  for term in self.terms])
        return sparse.csr_matrix((entries, columns, starts), (starts.size - 1, self.n))
