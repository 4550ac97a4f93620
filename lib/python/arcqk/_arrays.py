"""Arrays and options on their way to and from the compiled solver."""

from typing import Any, Mapping

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def read(view: memoryview) -> Array:
    """A copy, which a callback may keep or change."""
    return np.frombuffer(view).copy()


def unmasked(values: Any, name: str) -> Any:
    """NumPy would drop the mask, and use the numbers that it hides."""
    parts = values if isinstance(values, (list, tuple)) else [values]
    if any(isinstance(part, np.ma.MaskedArray) and np.any(part.mask) for part in parts):
        raise ValueError(f"`{name}` has masked entries. Leave those out, or fill them in.")
    return values


def real(values: Any, name: str) -> Array:
    if np.iscomplexobj(unmasked(values, name)):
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


def whole_numbers(values: Any, name: str) -> NDArray[np.int64]:
    array = np.asarray(unmasked(values, name))
    if array.ndim > 1 or (array.size > 0 and array.dtype.kind not in "iu"):
        raise ValueError(f"`{name}` must be a list of integers.")
    return np.array(array, np.int64, ndmin=1)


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
