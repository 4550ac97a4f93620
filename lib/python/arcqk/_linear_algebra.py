"""Those of NumPy's functions that it cannot apply to arrays of objects, such as symbols.

They take NumPy's arguments. NumPy's own function checks their shapes, on floats.
"""

import math
import string
from functools import cache, reduce
from typing import Any, Callable

import numpy as np

from . import _core, _symbols

MOST_ROWS = 8  # the cofactors of a matrix with n rows take some n² 2^n operations


def square_matrices(given: Any) -> Any:
    a = np.asarray(given, dtype=object)
    if a.ndim < 2 or a.shape[-2] != a.shape[-1] or a.shape[-1] > MOST_ROWS:
        raise ValueError(f"In a formula, det, inv and solve take square matrices of at most "
                         f"{MOST_ROWS} rows, not the shape {a.shape}.")
    return a


def minors(a: Any) -> Callable[[tuple[int, ...], tuple[int, ...]], Any]:
    """The determinant of any rows and columns, by Laplace's expansion."""
    @cache
    def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> Any:
        return sum((-1) ** k * a[rows[0], j] * minor(rows[1:], columns[:k] + columns[k + 1:])
                   for k, j in enumerate(columns)) if rows else np.float64(1)
    return minor


def det(a: Any) -> Any:
    a = square_matrices(a)
    result, every = np.empty(a.shape[:-2], object), tuple(range(a.shape[-1]))
    for place in np.ndindex(*result.shape):
        result[place] = minors(a[place])(every, every)
    return result


def inv(a: Any) -> Any:
    a = square_matrices(a)
    result, every = np.empty(a.shape, object), tuple(range(a.shape[-1]))
    others = [every[:k] + every[k + 1:] for k in every]
    for place in np.ndindex(*a.shape[:-2]):
        minor = minors(a[place])
        reciprocal = 1 / minor(every, every)
        for i, j in np.ndindex(*a.shape[-2:]):
            result[(*place, i, j)] = (-1) ** (i + j) * minor(others[j], others[i]) * reciprocal
    return result


def solve(a: Any, b: Any) -> Any:
    inverse, b = inv(a), np.asarray(b, dtype=object)
    np.linalg.solve(np.broadcast_to(np.eye(inverse.shape[-1]), inverse.shape), np.zeros(b.shape))
    # Which b is a stack of vectors changed in NumPy 2.
    if b.ndim == (1 if np.lib.NumpyVersion(np.__version__).major >= 2 else inverse.ndim - 1):
        return (inverse @ b[..., None])[..., 0]
    return inverse @ b


def matrix_power(a: Any, n: int) -> Any:
    ones = np.linalg.matrix_power(np.zeros(np.shape(a)), 0 * n)
    if n == 0:
        return ones.astype(object)
    return reduce(np.matmul, [inv(a) if n < 0 else np.asarray(a, dtype=object)] * abs(n))


def spectra(given: Any, of_entries: Callable[[int, int, list[Any]], list[Any]]) -> Any:
    a = np.asarray(given, dtype=object)
    result = np.empty(a.shape[:-2] + (min(a.shape[-2:]),), object)
    for place in np.ndindex(*a.shape[:-2]):
        values = of_entries(a.shape[-2], a.shape[-1], [*map(_symbols.recorded, a[place].flat)])
        result[place] = np.fromiter(map(_symbols.Symbol, values), object)
    return result


def eigvalsh(a: Any, UPLO: Any = "L") -> Any:
    np.linalg.eigvalsh(np.zeros(np.shape(a)), UPLO)
    lower = np.swapaxes(a, -1, -2) if UPLO.upper() == "U" else a
    return spectra(lower, lambda order, _, entries: _core.eigenvalues(order, entries))


def svd(a: Any, full_matrices: bool = True, compute_uv: bool = True,
        hermitian: bool = False) -> Any:
    if compute_uv or hermitian:
        raise TypeError("In a formula, svd takes compute_uv=False, and no `hermitian`. Singular "
                        "vectors have no derivatives where their values repeat.")
    return svdvals(a)


def svdvals(x: Any) -> Any:
    np.linalg.svd(np.zeros(np.shape(x)), compute_uv=False)
    return spectra(x, _core.singular_values)


def cross(a: Any, b: Any, *axes: Any, **named_axes: Any) -> Any:
    """Constants among symbols become symbols, or NumPy may keep their products in floats."""
    a, b = (np.asarray(np.multiply(1.0, factor), dtype=object) for factor in (a, b))
    return np.cross(a, b, *axes, **named_axes)


def vector_norm(x: Any, *, axis: Any = None, keepdims: bool = False, ord: Any = 2) -> Any:
    x, along = 1.0 * x, {"axis": axis, "keepdims": keepdims}
    if ord in (2, None):
        return np.sqrt(np.sum(x * x, **along))
    if ord in (math.inf, -math.inf):
        return (np.max if ord > 0 else np.min)(abs(x), **along)
    if ord == 0:
        return np.sum(x != 0, **along)
    return np.sum(abs(x) ** ord, **along) ** (1 / ord)


def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    np.linalg.norm(np.ones(np.shape(x)), ord, axis, keepdims)
    axes = tuple(range(np.ndim(x))) if axis is None else tuple(np.ravel(axis))
    if ord is None or isinstance(ord, str) and ord != "nuc" or len(axes) == 1:
        return vector_norm(x, axis=axes, keepdims=keepdims, ord=2 if isinstance(ord, str) else ord)
    if ord not in (1, -1, math.inf, -math.inf):
        raise TypeError(f"A formula cannot use a matrix's norm with ord={ord!r}, which needs its "
                        "singular values.")
    sums = np.sum(abs(x), axis=axes[0 if abs(ord) == 1 else 1], keepdims=True)
    return (np.max if ord > 0 else np.min)(sums, axis=axes, keepdims=keepdims)


def matrix_norm(x: Any, *, keepdims: bool = False, ord: Any = "fro") -> Any:
    return norm(x, ord, (-2, -1), keepdims)


def spelled_out(subscripts: str, ranks: list[int]) -> tuple[list[str], str]:
    """The letters of each operand's axes and of the result's, with some for an ellipsis too."""
    given, arrow, kept = subscripts.replace(" ", "").partition("->")
    names = given.split(",")
    widths = [rank - len(own.replace("...", "")) for own, rank in zip(names, ranks)]
    spare = "".join(sorted(set(string.ascii_letters) - set(given)))[:max(widths)]
    if not arrow:
        kept = "..." + "".join(sorted(letter for letter in given
                                      if letter.isalpha() and given.count(letter) == 1))
    return ([own.replace("...", spare[len(spare) - width:]) for own, width in zip(names, widths)],
            kept.replace("...", spare))


def einsum(subscripts: str, *operands: Any, optimize: Any = None) -> Any:
    if not isinstance(subscripts, str):
        raise TypeError("In a formula, einsum takes its subscripts as a string.")
    arrays = [np.asarray(operand, dtype=object) for operand in operands]
    np.einsum(subscripts, *(np.zeros(array.shape) for array in arrays))
    names, kept = spelled_out(subscripts, [array.ndim for array in arrays])
    order = [*kept, *sorted(set("".join(names)) - set(kept))]

    def spread(array: Any, own: str) -> Any:
        """With an axis for each letter, along which it broadcasts if it lacks that one."""
        sizes = dict(zip(own, array.shape))
        shape = [sizes.get(letter, 1) for letter in order]
        grid = dict(zip(order, np.indices(shape)))
        return np.asarray(array[tuple(grid[letter] for letter in own)], object).reshape(shape)

    product = reduce(np.multiply, map(spread, arrays, names))
    return np.sum(np.asarray(product, object), axis=tuple(range(len(kept), len(order))))
