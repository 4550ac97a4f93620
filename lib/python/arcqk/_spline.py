"""Tabulated functions, for formulas."""

from typing import Any

import numpy as np

from . import _core
from ._arrays import real
from ._symbols import Symbol, objects, recorded, wrap


class Spline:
    """The cubic spline through `values` at increasing `knots`, with not-a-knot ends.

    With a tuple of 1 to 3 axes it is one on their grid, and is called as spline(u, v). Beyond an
    axis's first or last knot, it goes on along its tangent. It takes symbols or numbers, or arrays
    of those.
    """

    def __init__(self, knots: Any, values: Any) -> None:
        is_grid = isinstance(knots, (tuple, list)) and any(np.ndim(axis) > 0 for axis in knots)
        axes = [np.array(real(axis, "knots")) for axis in (knots if is_grid else [knots])]
        table = np.array(real(values, "values"))
        if any(axis.ndim != 1 for axis in axes):
            raise ValueError("`knots` must have one dimension, or be a tuple of such axes.")
        if table.shape != tuple(map(len, axes)):
            raise ValueError(f"`values` has the shape {table.shape}, and the knots need "
                             f"{tuple(map(len, axes))}.")
        self._core = _core.Spline(axes, table.ravel())
        self._given = tuple(axes), table

    def __reduce__(self) -> Any:
        return Spline, self._given

    def __call__(self, *point: Any) -> Any:
        count = len(self._given[0])
        if len(point) != count:
            raise ValueError(f"The spline takes {count} coordinates, and is given {len(point)}.")
        if any(np.asarray(given).dtype == object for given in point):
            each = np.frompyfunc(lambda *x: Symbol(self._core.at([*map(recorded, x)])), count, 1)
            return wrap(each(*map(objects, point)))
        coordinates = np.broadcast_arrays(*(real(given, "point") for given in point))
        values = np.empty(coordinates[0].shape)
        self._core.write([axis.flatten() for axis in coordinates], values.reshape(-1))
        return values[()]
