"""Arrays and options on their way to and from the compiled solver."""

from typing import Any, Mapping

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def read(view: memoryview) -> Array:
    """A copy, which a callback may keep or change."""
    return np.frombuffer(view).copy()


def real(values: Any, name: str) -> Array:
    if np.iscomplexobj(values):
        raise ValueError(f"`{name}` must be real.")
    return np.asarray(values, dtype=np.float64)


def write(view: memoryview, values: Any, name: str) -> None:
    out, given = np.frombuffer(view), real(values, name)
    if given.size != out.size:
        raise ValueError(f"`{name}` returned {given.size} numbers, where {out.size} are needed.")
    out[:] = given.ravel()


def vector(values: Any, name: str) -> Array:
    """A contiguous copy with one dimension."""
    array = np.array(real(values, name), ndmin=1, order="C")
    if array.ndim != 1:
        raise ValueError(f"`{name}` must have at most 1 dimension.")
    return array


def box(lower: Any, upper: Any, n: int) -> dict[str, Any]:
    try:
        sides = [np.array(np.broadcast_to(real(side, "bounds"), n)) for side in (lower, upper)]
    except ValueError as error:
        raise ValueError(f"The shape of `bounds` does not fit the {n} entries of `x0`.") from error
    for entry in np.flatnonzero(~(sides[0] <= sides[1]))[:1]:
        raise ValueError(f"The `bounds` of entry {entry} are crossed or NaN: "
                         f"{sides[0][entry]} and {sides[1][entry]}.")
    return {"lower_bounds": sides[0], "upper_bounds": sides[1]}


def settings_of(options: Mapping[str, Any]) -> dict[str, str]:
    """arcqk's options as text. None leaves one unset."""
    def text(value: Any) -> str:
        if isinstance(value, (bool, np.bool_)):
            return str(value).lower()
        return value if isinstance(value, str) else ",".join(map(str, np.ravel(value).tolist()))
    return {name.replace("_", "-"): text(value) for name, value in options.items()
            if value is not None}
