"""The numbers in a formula: symbols that record what is done to them, and arrays of those."""

import numbers
from functools import partial
from typing import Any, Callable

import numpy as np

from . import _core, _linear_algebra

BRANCH = ("A formula cannot branch on a symbol, as `if`, `and`, `or` and Python's own `min` and "
          "`max` do. Use arcqk.where(condition, a, b), `&`, `|`, np.minimum or np.maximum. To "
          "compare whole arrays, build them with np.stack, not np.array.")
NO_VALUE = ("A symbol has no value while its formula is traced. Use NumPy's functions, not those "
            "of `math`; and build arrays with np.stack, or give them dtype=object.")


def recorded(value: Any) -> _core.Symbol:
    if isinstance(value, Symbol):
        return value.recorded
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return recorded(value.item())
    if isinstance(value, (numbers.Real, np.bool_)):
        return _core.Symbol(float(value))
    raise TypeError(f"A formula works on real numbers, and has met a {type(value).__name__}.")


def apply(function: str, *arguments: Any) -> "Symbol":
    return Symbol(_core.apply(function, [recorded(argument) for argument in arguments]))


# By the names of NumPy's and scipy.special's ufuncs.
UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: partial(apply, name) for name in """add subtract multiply divide negative square sqrt
       cbrt hypot exp exp2 expm1 log log2 log10 log1p logaddexp sin cos tan sinh cosh tanh erf erfc
       sign floor ceil rint less less_equal greater greater_equal equal not_equal""".split()},
    **{"arc" + name: partial(apply, "a" + name)
       for name in "sin cos tan tan2 sinh cosh tanh".split()},
    **{kind + name: partial(apply, name)
       for kind in ("logical_", "bitwise_") for name in ("and", "or")},
    **{name: partial(apply, ours) for name, ours in dict(
        true_divide="divide", power="pow", float_power="pow", absolute="abs", fabs="abs",
        minimum="min", maximum="max", logical_not="not", invert="not").items()},
    "positive": lambda a: a,
    "conjugate": lambda a: a,
    "reciprocal": lambda a: apply("divide", 1, a),
    "deg2rad": lambda a: apply("multiply", a, np.pi / 180),
    "rad2deg": lambda a: apply("multiply", a, 180 / np.pi),
    "clip": lambda a, low, high: apply("min", apply("max", a, low), high),
    "expit": partial(apply, "expit"),
}


def objects(value: Any) -> Any:
    """A plain array, on which NumPy does not call us back."""
    return np.asarray(value, dtype=object)


def wrap(result: Any) -> Any:
    if isinstance(result, (list, tuple)):
        return type(result)(wrap(part) for part in result)
    if isinstance(result, np.ndarray) and result.dtype == object:
        is_number = result.ndim == 0 and result.item() is not None  # np.empty_like leaves None
        return result.item() if is_number else result.view(Symbols)
    return result


def where(condition: Any, a: Any, b: Any) -> Any:
    """`a` where the condition holds, else `b`. The other one, and its derivatives, may be NaN.

    On plain numbers this is np.where, so a formula can also be called on those.
    """
    arguments = [np.asarray(argument) for argument in (condition, a, b)]
    if all(argument.dtype != object for argument in arguments):
        return np.where(condition, a, b)[()]
    return wrap(np.frompyfunc(partial(apply, "where"), 3, 1)(*arguments))


def call_ufunc(_: Any, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
    name = ufunc.__name__
    if name != "matmul":
        if name not in UFUNCS:
            raise TypeError(f"A formula cannot use the function `{name}`. It may use "
                            f"{', '.join(sorted(UFUNCS))}.")
        identity = {"add": 0, "multiply": 1}.get(name)
        ufunc = np.frompyfunc(UFUNCS[name], ufunc.nin, 1, identity=identity)
    options.pop("dtype", None)
    if "out" in options:
        if options["out"][0].dtype != object:
            raise TypeError("An array of floats cannot hold symbols: write `a = a + b`, not "
                            "`a += b`, or give it dtype=object.")
        options["out"] = objects(options["out"][0])
    return wrap(getattr(ufunc, method)(*map(objects, inputs), **options))


def call_function(_: Any, function: Any, types: Any, arguments: Any, options: Any) -> Any:
    def as_arrays(value: Any) -> Any:
        if isinstance(value, (list, tuple)):
            return type(value)(as_arrays(part) for part in value)
        return objects(value).view(Symbols) if isinstance(value, Symbol) else value

    name = function.__name__
    if name == "where":
        return where(*arguments)
    if name in _linear_algebra.FUNCTIONS:
        return wrap(_linear_algebra.FUNCTIONS[name](*arguments, **options))
    if function.__module__.startswith(("numpy.linalg", "numpy.fft")) and name not in (
            "norm", "matrix_power", "multi_dot", "cross", "outer", "trace", "matmul"):
        raise TypeError(f"A formula cannot use the function `{name}`. Of np.linalg it may use "
                        "det, inv, solve, norm and matrix_power.")
    default: Any = np.ndarray.__array_function__
    return wrap(default(np.empty(0), function, (), as_arrays(arguments), options))


def refuse_branch(_: Any) -> bool:
    raise TypeError(BRANCH)


class Symbols(np.ndarray[Any, Any]):
    """An array of symbols and numbers."""

    __array_ufunc__ = call_ufunc
    __array_function__: Any = call_function
    __bool__ = refuse_branch


def operator(name: str, reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        operands = operands[::-1] if reflected else operands
        if any(isinstance(operand, (np.ndarray, list, tuple)) for operand in operands):
            return getattr(np, name)(*operands)
        return UFUNCS[name](*operands)
    return method


class Symbol:
    """A number that may depend on a term's unknowns and data."""

    __slots__ = ("recorded",)
    __array_ufunc__ = call_ufunc
    __array_function__ = call_function

    def __init__(self, value: _core.Symbol) -> None:
        self.recorded = value

    def __bool__(self) -> bool:
        return self.recorded.value() != 0 if self.recorded.is_constant() else refuse_branch(self)

    def __float__(self) -> float:
        if not self.recorded.is_constant():
            raise TypeError(NO_VALUE)
        return self.recorded.value()

    def __index__(self) -> int:
        raise TypeError("A symbol cannot be an index or an integer. Look up what a term needs "
                        "before `add`, and pass it as data.")

    def __repr__(self) -> str:
        return repr(self.recorded.value()) if self.recorded.is_constant() else "symbol"

    def __getattr__(self, name: str) -> Any:
        """On a plain array of objects, np.sin calls each one's `sin`."""
        if name not in UFUNCS:
            raise AttributeError(f"A formula cannot use `{name}` on a single symbol.")
        return partial(UFUNCS[name], self)

    __add__, __radd__ = operator("add"), operator("add", True)
    __sub__, __rsub__ = operator("subtract"), operator("subtract", True)
    __mul__, __rmul__ = operator("multiply"), operator("multiply", True)
    __truediv__, __rtruediv__ = operator("divide"), operator("divide", True)
    __pow__, __rpow__ = operator("power"), operator("power", True)
    __and__ = __rand__ = operator("logical_and")
    __or__ = __ror__ = operator("logical_or")
    __neg__, __pos__ = operator("negative"), operator("positive")
    __abs__, __invert__ = operator("absolute"), operator("logical_not")
    __lt__, __le__ = operator("less"), operator("less_equal")
    __gt__, __ge__ = operator("greater"), operator("greater_equal")
    __eq__, __ne__ = operator("equal"), operator("not_equal")
