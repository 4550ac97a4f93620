"""The call of a formula on symbols."""

import math
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from . import _core
from ._stand_in import stand_in
from ._symbols import Condition, Symbol, objects, recorded, refused_branches, wrap

PLAIN_ARRAY = ("NumPy cannot do this to a list or a plain array of symbols. Build the array with "
               "np.stack. It says: ")


@dataclass
class Parameter:
    shape: tuple[int, ...]
    is_boolean: bool = False

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def holding(self, values: list[_core.Symbol]) -> Any:
        symbols = map(Condition if self.is_boolean else Symbol, values)
        return wrap(np.fromiter(symbols, object, self.size).reshape(self.shape))


def flatten(result: Any) -> list[_core.Symbol]:
    if isinstance(result, (list, tuple)):
        return [value for part in result for value in flatten(part)]
    if result is None:
        raise TypeError("The formula returns None.")
    return [recorded(value) for value in objects(result).ravel()]


def call(formula: Callable[..., Any], parameters: list[Parameter],
         values: list[_core.Symbol]) -> Any:
    """Raises a TypeError for whatever symbols cannot do, even if NumPy hides or renames that."""
    ends = np.cumsum([parameter.size for parameter in parameters])
    refused: list[TypeError] = []
    outer = refused_branches.set(refused)
    try:
        result = formula(*(parameter.holding(values[end - parameter.size:end])
                           for parameter, end in zip(parameters, ends)))
    except Exception as error:
        if refused and error is not refused[0]:
            raise refused[0] from None
        if isinstance(error, ValueError) and isinstance(error.__cause__, TypeError):
            raise error.__cause__.with_traceback(error.__traceback__) from None
        raise
    finally:
        refused_branches.reset(outer)
    if refused:
        raise refused[0]
    return result


def trace(formula: Callable[..., Any], parameters: list[Parameter],
          values: list[_core.Symbol]) -> list[_core.Symbol]:
    """The results, given the symbols of one parameter after another."""
    try:
        return flatten(call(formula, parameters, values))
    except (TypeError, AttributeError, NotImplementedError):
        pass  # NumPy may have met symbols in an array that does not call us back
    try:
        return flatten(call(stand_in(formula), parameters, values))
    except TypeError as error:
        if "dtype('O')" in str(error):
            raise TypeError(PLAIN_ARRAY + str(error)) from error
        raise
