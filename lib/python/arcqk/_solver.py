"""A solver to reuse."""

from typing import Any

from . import _core
from ._least_squares import least_squares
from ._minimize import minimize
from ._mode import Mode, lowest_mode


class Solver:
    """Keeps its memory and its analysis of a pattern from one solve to the next.

    The keywords are arcqk's options. With `warm_start=True` it also keeps its preconditioner and
    its other choices, which suits time steps. One thread at a time may use it.
    """

    def __init__(self, **options: Any) -> None:
        self.options = options
        self._core = _core.Solver()

    def minimize(self, *arguments: Any, **keywords: Any) -> Any:
        """As arcqk.minimize."""
        return minimize(*arguments, solver=self, **{**self.options, **keywords})

    def least_squares(self, *arguments: Any, **keywords: Any) -> Any:
        """As arcqk.least_squares."""
        return least_squares(*arguments, solver=self, **{**self.options, **keywords})

    def lowest_mode(self, *arguments: Any, **keywords: Any) -> Mode:
        """As arcqk.lowest_mode."""
        return lowest_mode(*arguments, solver=self, **{**self.options, **keywords})
