"""The numbers in a formula: symbols that record what is done to them, and arrays of those.

Whatever is done to them gives NumPy's value, or raises an error.
"""

import numbers
from contextvars import ContextVar
from functools import cache, partial
from typing import Any, Callable, Optional

import numpy as np

from . import _array_functions, _core

BRANCH = ("A formula cannot branch on a symbol, as `if`, `and`, `or` and Python's own `min` and "
          "`max` do. Use arcqk.where(condition, a, b), `&`, `|`, np.minimum or np.maximum. To "
          "compare whole arrays, build them with np.stack, not np.array.")
NO_VALUE = ("A symbol has no value while its formula is traced. Use NumPy's functions, not those "
            "of `math`; and build arrays with np.stack, or give them dtype=object.")
NO_INDEX = ("A symbol cannot be an index, a mask or an integer. Choose with np.where; or look up "
            "what a term needs before `add`, and pass it as data.")

# The branches that the running formula has tried. NumPy 1 swallows their errors in comparisons.
refused_branches: ContextVar[Optional[list[TypeError]]] = ContextVar("branches", default=None)


def recorded(value: Any) -> _core.Symbol:
    if isinstance(value, Symbol):
        return value.recorded
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return recorded(objects(value).item())
    if isinstance(value, (numbers.Real, np.bool_)):
        return _core.Symbol(float(value))
    raise TypeError(f"A formula works on real numbers, and has met a {type(value).__name__}.")


def are_conditions(*values: Any) -> bool:
    return all(isinstance(value, (Condition, bool, np.bool_)) for value in values)


def apply(function: str, *arguments: Any) -> "Symbol":
    return Symbol(_core.apply(function, [recorded(argument) for argument in arguments]))


def compare(function: str, *arguments: Any) -> "Symbol":
    return Condition(apply(function, *arguments).recorded)


def keep_kind(function: str, *arguments: Any) -> "Symbol":
    """For the functions by which NumPy makes booleans of booleans."""
    return (compare if are_conditions(*arguments) else apply)(function, *arguments)


def on_numbers(function: str, a: Any, b: Any) -> "Symbol":
    """NumPy's sum of booleans is a count in some places, and an `or` in others."""
    if are_conditions(a, b):
        raise TypeError(f"A formula cannot {function} two conditions. Combine them with `|` or "
                        "`^`, or make one a number, as in 1.0 * condition.")
    return apply(function, a, b)


def reciprocal(a: Any) -> "Symbol":
    if are_conditions(a):
        raise TypeError("A formula cannot take the reciprocal of a condition.")
    return apply("divide", 1, a)


def on_conditions(function: str, *arguments: Any) -> "Symbol":
    if not are_conditions(*arguments):
        raise TypeError("In a formula, `&`, `|`, `^` and `~` take only conditions, such as "
                        "(x > 0), and data that are booleans.")
    return compare(function, *arguments)


def choose(condition: Any, a: Any, b: Any) -> "Symbol":
    return (compare if are_conditions(a, b) else apply)("where", condition, a, b)


def is_boolean(values: Any) -> bool:
    return all(map(are_conditions, objects(values).flat))


def promoted(value: Any) -> Any:
    return Symbol(recorded(value)) if are_conditions(value) else value


# By the names of NumPy's and scipy.special's ufuncs.
UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: partial(apply, name) for name in """divide negative square sqrt cbrt hypot exp exp2
       expm1 log log2 log10 log1p logaddexp sin cos tan sinh cosh tanh erf erfc sign
       rint""".split()},
    **{"arc" + name: partial(apply, "a" + name)
       for name in "sin cos tan tan2 sinh cosh tanh".split()},
    **{name: partial(apply, ours) for name, ours in dict(
        true_divide="divide", power="pow", float_power="pow", fabs="abs").items()},
    **{name: partial(on_numbers, name) for name in ("add", "subtract")},
    **{name: partial(keep_kind, ours) for name, ours in dict(
        multiply="multiply", absolute="abs", minimum="min", maximum="max", floor="floor",
        ceil="ceil").items()},
    **{name: partial(compare, name)
       for name in "less less_equal greater greater_equal equal not_equal".split()},
    **{"logical_" + name: partial(compare, name) for name in ("and", "or", "not")},
    **{name: partial(on_conditions, ours) for name, ours in dict(
        bitwise_and="and", bitwise_or="or", bitwise_xor="not_equal", invert="not").items()},
    **dict.fromkeys(("positive", "conjugate", "real"), lambda a: a),
    **dict.fromkeys(("deg2rad", "radians"), lambda a: apply("multiply", a, np.pi / 180)),
    **dict.fromkeys(("rad2deg", "degrees"), lambda a: apply("multiply", a, 180 / np.pi)),
    "logical_xor": lambda a, b: compare("not_equal", apply("not", a), apply("not", b)),
    "reciprocal": reciprocal,
    "clip": lambda a, low, high: keep_kind("min", keep_kind("max", a, low), high),
    "expit": partial(apply, "expit"),
}

# NumPy works these out on objects by `*` and `+`.
PRODUCTS = ("matmul", "vecdot", "matvec", "vecmat")

# What a reduction starts from. On objects, NumPy would start from the first one as it is.
IDENTITIES = {"add": 0, "multiply": 1, "hypot": 0, "logical_and": True, "bitwise_and": True,
              **dict.fromkeys(("logical_or", "logical_xor", "bitwise_or", "bitwise_xor"), False)}
METHODS = {"reduce": (*IDENTITIES, "minimum", "maximum", "logaddexp"),
           "accumulate": ("add", "multiply", "minimum", "maximum", "logaddexp")}


def ordinary(value: Any) -> Any:
    if isinstance(value, (np.ma.MaskedArray, np.matrix)):
        raise TypeError(f"A formula cannot use a {type(value).__name__}, whose arithmetic is not "
                        "that of an array. Give it a plain array.")
    return value


def objects(value: Any) -> Any:
    """A plain array, on which NumPy does not call us back."""
    return np.asarray(ordinary(value), dtype=object)


def entry(value: Any) -> Any:
    """A constant among symbols must behave as NumPy's numbers do: Python's ~True is -2."""
    if isinstance(value, (int, float)):
        return np.bool_(value) if isinstance(value, bool) else np.float64(value)
    return value


def wrap(result: Any) -> Any:
    if type(result) in (list, tuple):
        return type(result)(wrap(part) for part in result)
    if isinstance(result, np.ndarray) and result.dtype == object:
        is_number = result.ndim == 0 and result.item() is not None  # np.empty_like leaves None
        return entry(result.item()) if is_number else result.view(Symbols)
    return result


@cache
def on_each(function: Callable[..., Any], arity: int) -> Any:
    return np.frompyfunc(function, arity, 1, identity=None)  # which may reduce several axes


def where(condition: Any, a: Any, b: Any) -> Any:
    """`a` where the condition holds, else `b`. The other one, and its derivatives, may be NaN.

    On plain numbers this is np.where, so a formula can also be called on those.
    """
    if all(np.asarray(argument).dtype != object for argument in (condition, a, b)):
        return np.where(condition, a, b)[()]
    return wrap(on_each(choose, 3)(*map(objects, (condition, a, b))))


def as_type(values: Any, dtype: Any) -> Any:
    """A plain array of the symbols that stand for `values` as floats or as booleans."""
    array, kind = objects(values), np.dtype(dtype)
    if kind == object:
        return array.copy()
    if kind == bool:
        return objects(on_each(UFUNCS["not_equal"], 2)(array, 0))
    if kind == float or (kind == int and is_boolean(array)):
        return objects(on_each(promoted, 1)(array))
    raise TypeError(f"A formula cannot turn symbols into {kind}. They stand for doubles.")


def call_ufunc(_: Any, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
    name, dtype = ufunc.__name__, options.pop("dtype", None)
    if name not in UFUNCS and name not in PRODUCTS:
        raise TypeError(f"A formula cannot use the function `{name}`. It may use "
                        f"{', '.join(sorted([*UFUNCS, *PRODUCTS]))}.")
    if method not in ("__call__", "outer") and name not in METHODS.get(method, ()):
        raise TypeError(f"A formula cannot use the function `{name}.{method}`.")
    if method == "accumulate" and name in IDENTITIES:
        dtype = dtype or float  # which counts conditions
    if method == "reduce" and name in IDENTITIES:
        options.setdefault("initial", IDENTITIES[name])
    if "out" in options:
        if options["out"][0].dtype != object:
            raise TypeError("An array of floats cannot hold symbols: write `a = a + b`, not "
                            "`a += b`, or give it dtype=object.")
        options["out"] = objects(options["out"][0])
    if dtype is not None and np.dtype(dtype) == bool and not name.startswith("logical_"):
        raise TypeError(f"A formula cannot use `{name}` with dtype=bool.")
    arrays = [objects(given) if dtype is None else as_type(given, dtype) for given in inputs]
    ours = ufunc if name in PRODUCTS else on_each(UFUNCS[name], ufunc.nin)
    return entry(wrap(getattr(ours, method)(*arrays, **options)))


def as_arrays(value: Any) -> Any:
    """With each symbol, and each plain array of objects, as an array that calls us back."""
    if type(value) in (list, tuple):
        return type(value)(as_arrays(part) for part in value)
    if isinstance(value, Symbol) or (isinstance(value, np.ndarray) and value.dtype == object):
        return objects(value).view(Symbols)
    return ordinary(value)


def call_function(_: Any, function: Any, types: Any, arguments: Any, options: Any) -> Any:
    name, arguments = _array_functions.name_of(function), as_arrays(arguments)
    default: Any = partial(np.ndarray.__array_function__, np.empty(0), function, ())
    if name in _array_functions.ABOUT_SHAPES:
        return default(arguments, options)
    if name == "where" and len(arguments) == 3:
        return where(*arguments)
    if name in _array_functions.OURS:
        return entry(wrap(_array_functions.OURS[name](*arguments, **options)))
    if name not in _array_functions.NUMPYS:
        raise TypeError(_array_functions.refusal(name))
    result = default(arguments, options)
    if isinstance(result, np.ndarray) and result.dtype == object:
        if name in _array_functions.FILL_IN and arguments and is_boolean(arguments[0]):
            result = as_type(result, bool)
        elif name in _array_functions.JOIN and not is_boolean(result):
            result[...] = on_each(promoted, 1)(objects(result))
    return entry(wrap(result))


def refuse_branch(_: Any) -> bool:
    error, refused = TypeError(BRANCH), refused_branches.get()
    if refused is not None:
        refused.append(error)
    raise error


def plain_key(key: Any) -> Any:
    if any(isinstance(part, (Symbol, Symbols)) for part in (key if type(key) is tuple else [key])):
        raise TypeError(NO_INDEX)
    return key


class Symbols(np.ndarray[Any, Any]):
    """An array of symbols and numbers."""

    __array_ufunc__ = call_ufunc
    __array_function__: Any = call_function
    __bool__ = refuse_branch

    def __getitem__(self, key: Any) -> Any:
        return entry(super().__getitem__(plain_key(key)))

    def __setitem__(self, key: Any, value: Any) -> None:
        objects(self)[plain_key(key)] = ordinary(value)

    def astype(self, dtype: Any, *_: Any, **__: Any) -> Any:
        return as_type(self, dtype).view(Symbols)


def operator(name: str, reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        operands = operands[::-1] if reflected else operands
        if any(isinstance(operand, (np.ndarray, list, tuple)) for operand in operands):
            return getattr(np, name)(*operands)
        return UFUNCS[name](*operands)
    return method


# What a single symbol shares with arrays, as NumPy's numbers do.
ARRAY_METHODS = frozenset("""sum mean var std prod max min any all cumsum clip astype copy reshape
                             ravel flatten squeeze transpose""".split())


class Symbol:
    """A number that may depend on a term's unknowns and data."""

    __slots__ = ("recorded",)
    __array_ufunc__ = call_ufunc
    __array_function__ = call_function
    __iter__ = None
    shape, ndim, size, dtype = (), 0, 1, np.dtype(object)
    T = real = property(lambda self: self)

    def __init__(self, value: _core.Symbol) -> None:
        self.recorded = value

    def __bool__(self) -> bool:
        return self.recorded.value() != 0 if self.recorded.is_constant() else refuse_branch(self)

    def __float__(self) -> float:
        if not self.recorded.is_constant():
            raise TypeError(NO_VALUE)
        return self.recorded.value()

    def __index__(self) -> int:
        raise TypeError(NO_INDEX)

    def __repr__(self) -> str:
        return repr(self.recorded.value()) if self.recorded.is_constant() else "symbol"

    def __getitem__(self, key: Any) -> Any:
        return wrap(as_arrays(self)[key])

    def __getattr__(self, name: str) -> Any:
        if name in ARRAY_METHODS:
            return lambda *given, **named: wrap(getattr(as_arrays(self), name)(*given, **named))
        if name not in UFUNCS:
            raise AttributeError(f"A formula cannot use `{name}` on a single symbol.")
        return partial(UFUNCS[name], self)  # on a plain array, np.sin calls each object's `sin`

    __add__, __radd__ = operator("add"), operator("add", True)
    __sub__, __rsub__ = operator("subtract"), operator("subtract", True)
    __mul__, __rmul__ = operator("multiply"), operator("multiply", True)
    __truediv__, __rtruediv__ = operator("divide"), operator("divide", True)
    __pow__, __rpow__ = operator("power"), operator("power", True)
    __and__ = __rand__ = operator("bitwise_and")
    __or__ = __ror__ = operator("bitwise_or")
    __xor__ = __rxor__ = operator("bitwise_xor")
    __neg__, __pos__ = operator("negative"), operator("positive")
    __abs__, __invert__ = operator("absolute"), operator("invert")
    __lt__, __le__ = operator("less"), operator("less_equal")
    __gt__, __ge__ = operator("greater"), operator("greater_equal")
    __eq__, __ne__ = operator("equal"), operator("not_equal")


class Condition(Symbol):
    """A symbol that stands for one of NumPy's booleans."""

    __slots__ = ()
