"""A solver to reuse."""

from typing import Any, Optional

import numpy as np

from . import _core
from ._arrays import Array
from ._formulas import Energy
from ._least_squares import least_squares
from ._minimize import minimize
from ._mode import Mode, lowest_mode
from ._terms import Terms


class Solver:
    """Keeps its memory and its analysis of a pattern from one solve to the next.

    The keywords are arcqk's options. With `warm_start=True` it also keeps its preconditioner and
    its other choices, which suits time steps. One thread at a time may use it.
    """

    def __init__(self, **options: Any) -> None:
        self.options = options
        self._core = _core.Solver()
        self._energy: Optional[Energy] = None  # the last that it has solved

    def minimize(self, *arguments: Any, **keywords: Any) -> Any:
        """As arcqk.minimize."""
        return minimize(*arguments, solver=self, **{**self.options, **keywords})

    def least_squares(self, *arguments: Any, **keywords: Any) -> Any:
        """As arcqk.least_squares."""
        return least_squares(*arguments, solver=self, **{**self.options, **keywords})

    def sensitivity(self, weights: Any, terms: Optional[Terms] = None, position: int = 0) -> Array:
        """The derivative of (weights * x).sum() at the last answer x, which must be an Energy's.

        It is in one array of the terms' data, and shaped like that. Without `terms`, it is in the
        values of the fixed entries, and shaped like x. Entries that press against a bound stay
        there. Further calls with the same weights need no further solve.
        """
        energy = self._energy
        if energy is None:
            raise ValueError("A sensitivity needs a solver whose last solve was an Energy's.")
        given = energy._spread(weights, "weights")
        with energy._lock:
            if terms is None:
                shape, found = energy.shape, self._core.sensitivity(given, None, 0)
            else:
                terms._require_own_terms()
                shape = terms._shape_of(position, len(terms))
                found = self._core.sensitivity(given, terms._core, position)
        return np.frombuffer(found).reshape(shape).copy()

    def lowest_mode(self, *arguments: Any, **keywords: Any) -> Mode:
        """As arcqk.lowest_mode."""
        return lowest_mode(*arguments, solver=self, **{**self.options, **keywords})
