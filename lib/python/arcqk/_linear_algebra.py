"""Those of NumPy's functions that it cannot apply to arrays of objects, such as symbols."""

import threading
from contextlib import contextmanager
from functools import cache, wraps
from typing import Any, Callable, Iterator

import numpy as np

MOST_ROWS = 8  # the cofactors of a matrix with n rows take some n² 2^n operations


def minors(a: Any) -> Callable[[tuple[int, ...], tuple[int, ...]], Any]:
    """The determinant of any rows and columns, by Laplace's expansion."""
    if a.ndim != 2 or a.shape[0] != a.shape[1] or len(a) > MOST_ROWS:
        raise ValueError(f"In a formula, det, inv and solve take square matrices of at most "
                         f"{MOST_ROWS} rows, not the shape {a.shape}.")

    @cache
    def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> Any:
        return sum((-1) ** k * a[rows[0], j] * minor(rows[1:], columns[:k] + columns[k + 1:])
                   for k, j in enumerate(columns)) if rows else 1
    return minor


def det(matrix: Any) -> Any:
    a = np.asarray(matrix, dtype=object)
    if a.ndim > 2:
        return np.array([det(part) for part in a], dtype=object)
    return minors(a)(tuple(range(len(a))), tuple(range(len(a))))


def inv(matrix: Any) -> Any:
    a = np.asarray(matrix, dtype=object)
    if a.ndim > 2:
        return np.array([inv(part) for part in a], dtype=object)
    minor, every = minors(a), tuple(range(len(a)))
    others = [every[:k] + every[k + 1:] for k in every]
    return np.array([[(-1) ** (i + j) * minor(others[j], others[i]) for j in every] for i in every],
                    dtype=object) * (1 / minor(every, every))


def solve(matrix: Any, right_side: Any) -> Any:
    return inv(matrix) @ right_side


def einsum(subscripts: str, *operands: Any, optimize: Any = None) -> Any:
    if not isinstance(subscripts, str) or "." in subscripts:
        raise TypeError("In a formula, einsum takes a string of subscripts without an ellipsis.")
    given, arrow, kept = subscripts.replace(" ", "").partition("->")
    letters = sorted(set(given) - {","})
    kept = kept if arrow else "".join(letter for letter in letters if given.count(letter) == 1)
    arrays = [np.asarray(operand, dtype=object) for operand in operands]
    np.einsum(subscripts, *(np.zeros(array.shape) for array in arrays))  # checks the shapes
    sizes = {letter: size for names, array in zip(given.split(","), arrays)
             for letter, size in zip(names, array.shape)}
    order = list(kept) + [letter for letter in letters if letter not in kept]
    grid = dict(zip(order, np.indices([sizes[letter] for letter in order])))
    product: Any = np.ones([sizes[letter] for letter in order], dtype=object)
    for names, array in zip(given.split(","), arrays):
        product = product * array[tuple(grid[letter] for letter in names)]
    return np.sum(product, axis=tuple(range(len(kept), len(order))))


FUNCTIONS: dict[str, Callable[..., Any]] = {"det": det, "inv": inv, "solve": solve,
                                            "einsum": einsum}
_patching = threading.RLock()


@contextmanager
def for_plain_arrays() -> Iterator[None]:
    """Lets np.linalg take symbols in a list, or in the plain array that np.array makes of one.

    NumPy offers no hook for those. Arguments that hold no objects go to its own functions.
    """
    def extended(name: str, theirs: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(theirs)
        def function(*arguments: Any, **options: Any) -> Any:
            if any(np.asarray(argument).dtype == object for argument in arguments):
                return FUNCTIONS[name](*arguments, **options)
            return theirs(*arguments, **options)
        return function

    with _patching:
        originals = {name: getattr(np.linalg, name) for name in ("det", "inv", "solve")}
        vars(np.linalg).update({name: extended(name, originals[name]) for name in originals})
        try:
            yield
        finally:
            vars(np.linalg).update(originals)
