"""A copy of a formula that sees a stand-in for NumPy, which takes any array of objects for symbols.

NumPy has no hook for a list of symbols, or for the plain array that np.array makes of one, so
np.linalg.det or np.maximum fails on those. The copy gets a stand-in for each module, function and
simple object that it names, and those pass them on. NumPy and the caller's code stay as they are.
"""

import dis
from functools import lru_cache, partial
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ._symbols import Symbol, Symbols, objects

# These take a list of arrays, or make an array of a list.
TAKE_LISTS = frozenset("""array asarray asanyarray block column_stack concatenate dstack hstack
                          multi_dot stack vstack""".split())

# A stand-in cannot serve for an object with other special methods, such as those of a number.
SIMPLE_METHODS = frozenset(f"__{name}__" for name in """call delattr eq getstate hash init
                           init_subclass post_init replace repr setattr setstate str""".split())


def holds_symbols(value: Any) -> bool:
    if isinstance(value, (list, tuple)):
        return any(map(holds_symbols, value))
    return isinstance(value, Symbol) or (isinstance(value, np.ndarray) and value.dtype == object)


def adopted(value: Any) -> Any:
    return value.view(Symbols) if type(value) is np.ndarray and value.dtype == object else value


def original(value: Any) -> Any:
    return object.__getattribute__(value, "value") if type(value) is StandIn else value


def call_numpy(function: Any, arguments: list[Any], options: dict[str, Any]) -> Any:
    if function.__name__ not in TAKE_LISTS:
        arguments = [objects(given) if isinstance(given, (list, tuple)) and holds_symbols(given)
                     else given for given in arguments]
    return adopted(function(*map(adopted, arguments), **options))


@lru_cache
def can_be_copied(code: CodeType) -> bool:
    """Not if it sets a global name, or could tell a stand-in from its original by `is`."""
    steps = list(dis.get_instructions(code))
    return not any(
        step.opname in ("STORE_GLOBAL", "DELETE_GLOBAL")
        or step.opname == "IS_OP" and before.opname != "LOAD_CONST"
        or isinstance(step.argval, CodeType) and not can_be_copied(step.argval)
        for before, step in zip(steps[:1] + steps, steps))


class Globals(dict[str, Any]):
    def __init__(self, names: dict[str, Any]) -> None:
        super().__init__({name: value for name, value in names.items() if name.startswith("__")})
        self._names = names

    def __missing__(self, name: str) -> Any:
        return stand_in(self._names[name])


def copy_of(function: FunctionType) -> FunctionType:
    """It shares those variables of its closure that need no stand-in."""
    cells = tuple(cell if cell == CellType() or not needs_stand_in(cell.cell_contents)
                  else CellType(StandIn(cell.cell_contents)) for cell in function.__closure__ or ())
    copy = FunctionType(function.__code__, Globals(function.__globals__), function.__name__,
                        function.__defaults__, cells)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


def package_of(value: Any) -> str:
    return str(getattr(value, "__module__", "")).partition(".")[0]


def is_numpys(value: Any) -> bool:
    return isinstance(value, np.ufunc) or (package_of(value) == "numpy" and callable(value) and
                                           hasattr(value, "__name__"))


def needs_stand_in(value: Any) -> bool:
    if type(value) is StandIn or isinstance(value, type) or package_of(value) == __package__:
        return False
    if isinstance(value, (ModuleType, FunctionType, MethodType, partial)) or is_numpys(value):
        return True
    return hasattr(value, "__dict__") and all(
        name in SIMPLE_METHODS for kind in type(value).__mro__[:-1]
        for name, member in vars(kind).items()
        if name.startswith("__") and callable(member) and not name.startswith("__annotate"))


def stand_in(value: Any) -> Any:
    return StandIn(value) if needs_stand_in(value) else value


class StandIn:
    def __init__(self, value: Any) -> None:
        object.__setattr__(self, "value", value)

    def __getattribute__(self, name: str) -> Any:
        found = getattr(original(self), name)
        return found if name.startswith("__") else stand_in(found)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(original(self), name, original(value))

    def __eq__(self, other: Any) -> Any:
        return original(self) == original(other)

    def __hash__(self) -> int:
        return hash(original(self))

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        callee = original(self)
        if isinstance(callee, MethodType):
            return stand_in(callee.__func__)(stand_in(callee.__self__), *arguments, **options)
        if isinstance(callee, partial):
            return stand_in(callee.func)(*callee.args, *arguments, **{**callee.keywords, **options})
        if isinstance(type(callee).__call__, FunctionType):
            return stand_in(callee.__call__)(*arguments, **options)
        if isinstance(callee, FunctionType) and not is_numpys(callee) and \
                can_be_copied(callee.__code__):
            return copy_of(callee)(*arguments, **options)
        plain = [*map(original, arguments)], {name: original(options[name]) for name in options}
        return call_numpy(callee, *plain) if is_numpys(callee) else callee(*plain[0], **plain[1])
