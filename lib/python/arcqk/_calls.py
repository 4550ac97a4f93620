"""The calls of the caller's function: all are counted, and none goes beyond the limit."""

from dataclasses import dataclass
from multiprocessing import Pool
from typing import Any, Callable, Iterable, Iterator, Mapping

import numpy as np

from ._core import EvaluationLimit


@dataclass
class Bound:
    """A function with its further arguments. Unlike a lambda, it can be sent to another process."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: Mapping[str, Any]

    def __call__(self, x: Any) -> Any:
        return self.function(x, *self.args, **self.kwargs)


class Counted:
    """Raises EvaluationLimit in place of a call too many, which ends a solve at its limit.

    `workers` is like `map`, or a number of processes, with -1 for one on each core.
    """

    def __init__(self, function: Callable[[Any], Any], settings: Mapping[str, str],
                 workers: Any = None) -> None:
        self.function, self._workers = function, workers
        self._limit = float(settings.get("max-evaluations", "inf"))
        self.count = 0
        self.spare = 0  # calls that only `at_last` may make

    def _spend(self, calls: int, spare: int) -> None:
        if self.count > 0 and self.count + calls + spare > self._limit:
            raise EvaluationLimit
        self.count += calls

    def __call__(self, x: Any) -> Any:
        self._spend(1, self.spare)
        return self.function(x.copy())

    def at_last(self, x: Any) -> Any:
        self._spend(1, 0)
        return self.function(x.copy())

    def each(self, points: Iterable[Any]) -> Iterator[Any]:
        """The values as arrays of their own, also from a function that reuses one."""
        if not self._workers or self._workers == 1:
            return map(np.array, map(self, points))
        points = list(points)
        self._spend(len(points), self.spare)
        if callable(self._workers):
            return map(np.array, self._workers(self.function, points))
        with Pool(None if self._workers == -1 else self._workers) as pool:
            return map(np.array, pool.map(self.function, points))
