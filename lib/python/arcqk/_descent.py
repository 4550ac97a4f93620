"""A solve that follows the forces on atoms, one step at a time."""

import threading
import weakref
from queue import SimpleQueue
from typing import Any, Callable

import numpy as np

from ._arrays import Array
from ._freedom import Freedom
from ._minimize import minimize
from ._relaxed import Place, Relaxed


class Solve:
    """A solve that ASE's loop drives. It runs on a thread of its own, and waits after each request.

    So the calculator and the observers run on the caller's thread, as with ASE's own optimizers.
    """

    def __init__(self, x: Array, options: dict[str, Any]) -> None:
        self._requests: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._answers: SimpleQueue[Any] = SimpleQueue()
        self._thread = threading.Thread(target=self._run, args=(x, options), daemon=True)
        self._thread.start()

    def _ask(self, request: str, x: Array) -> Any:
        self._requests.put((request, x))
        answer = self._answers.get()
        if isinstance(answer, InterruptedError):
            raise answer
        return answer

    def _run(self, x: Array, options: dict[str, Any]) -> None:
        try:
            result = minimize(lambda at: self._ask("evaluate", at), x, jac=True,
                              callback=lambda at: self._ask("accept", at), **options)
            self._requests.put(("end", result))
        except Exception as error:  # for the caller's thread to raise
            self._requests.put(("fail", error))

    def request(self) -> tuple[str, Any]:
        return self._requests.get()

    def answer(self, value: Any) -> None:
        self._answers.put(value)

    def cancel(self) -> None:
        self._answers.put(InterruptedError())
        if threading.current_thread() is not self._thread:
            self._thread.join()


class Descent:
    """Minimises the work against the forces along its path, for as long as it `is_alive`.

    The energy would not do: cut-offs, smearing, and several of ASE's constraints and filters make
    it disagree with the forces.
    """

    def __init__(self, relaxed: Relaxed, is_plain: bool, options: dict[str, Any]) -> None:
        self._relaxed, self._freedom = relaxed, Freedom(relaxed, is_plain)
        self._at, self._work = np.zeros(self._freedom.size), 0.0
        # ASE's loop decides when to stop.
        self._options = {"preconditioner": self._freedom.stiffness(), "atol": 0, "rtol": 0,
                         "max_iterations": "inf", **options}
        self._has_begun, self.is_alive = False, True

    def _go_on(self) -> None:
        if self._has_begun:
            self._solve.answer(None)
        else:
            self._solve: Solve = Solve(self._at, self._options)
            self._has_begun = True
            weakref.finalize(self, self._solve.cancel)

    def step(self, is_done: Callable[[], bool]) -> bool:
        """Returns whether the atoms have moved. They stay at any trial point that `is_done`."""
        start, gradient = Place(self._relaxed), self._relaxed.gradient()
        if not np.isfinite(gradient).all():
            raise RuntimeError("ARCqK cannot start from forces that are not finite.")
        first = self._freedom.slopes(gradient)
        rejected = np.nan, np.full(first.size, np.nan)
        refusals: list[Exception] = []  # since the last trial point that could be reached

        def try_at(at: Array) -> tuple[float, Array]:
            start.restore()
            step = at - self._at
            if not step.any():
                return self._work, first
            x = start.x + self._freedom.move(step, gradient)
            if np.array_equal(x, start.x):  # the step is lost in rounding
                return rejected
            try:
                self._relaxed.move_to(x)
            except (RuntimeError, ValueError) as error:  # a constraint cannot follow so long a step
                refusals.append(error)
                return rejected
            refusals.clear()
            slopes = self._freedom.slopes(self._relaxed.gradient())
            return self._work + float((first + slopes) @ step) / 2, slopes

        self.is_alive = False  # unless the solve accepts a point
        if not first.any():
            return False
        self._go_on()
        tried, work = self._at, self._work
        request, value = self._solve.request()
        while request == "evaluate":
            tried, (work, slopes) = value, try_at(value)
            self._solve.answer((work, slopes))
            request, value = self._solve.request()
            if request != "accept" and slopes is not first and np.isfinite(work) and is_done():
                return True
        if request == "fail":
            raise value
        if request == "end":
            if refusals:
                raise refusals[-1]
            if value.status == 1:  # a limit among the caller's options
                raise RuntimeError(f"ARCqK has stopped. {value.message}")
            start.restore()
            return False
        self._work = work if np.array_equal(value, tried) else try_at(value)[0]
        self._at, self.is_alive = value, True
        return True
