"""An optimizer for the Atomic Simulation Environment, which this module alone needs."""

import threading
import weakref
from queue import SimpleQueue
from typing import Any, Optional

import numpy as np
from ase.constraints import FixAtoms
from ase.optimize.optimize import Optimizer
from scipy.sparse import block_diag, identity, kron

from ._arrays import Array
from ._minimize import minimize
from ._neighbours import laplacian

__all__ = ["ARCqK"]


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


class ARCqK(Optimizer):  # type: ignore[misc]
    """Relaxes atoms by quasi-Newton steps that start from the Laplacian of their neighbours.

    The arguments are those of ASE's optimizers. No coordinate changes by more than `maxstep` in a
    step. `options` are arcqk's, as for arcqk.minimize.
    """

    def __init__(self, atoms: Any, restart: Optional[str] = None, logfile: Any = "-",
                 trajectory: Any = None, maxstep: Optional[float] = None,
                 options: Optional[dict[str, Any]] = None, **keywords: Any) -> None:
        if restart is not None:
            raise ValueError("ARCqK keeps no `restart` file; go on from the trajectory.")
        super().__init__(atoms, restart=None, logfile=logfile, trajectory=trajectory, **keywords)
        self.maxstep = self.defaults["maxstep"] if maxstep is None else maxstep
        self._options = options or {}
        self._solve: Optional[Solve] = None
        self._positions: Any = None  # after the last step, with the solve's x and the energy there
        self._x: Array = np.empty(0)
        self._tried = self._x
        self._last_energy = np.nan

    def _energy(self) -> float:
        """The energy that matches the forces: the free energy, where electrons are smeared."""
        try:
            return float(self.atoms.get_potential_energy(force_consistent=True))
        except (NotImplementedError, KeyError, TypeError):
            return float(self.atoms.get_potential_energy())

    def _begin(self) -> Solve:
        self._positions = self.atoms.get_positions()
        structure: Any = getattr(self.atoms, "atoms", self.atoms)  # a filter adds rows for the cell
        self._is_free = np.ones(len(self._positions), bool)
        matrix = identity(len(self._positions))
        if hasattr(structure, "cell") and len(structure) <= len(self._positions):
            matrix = laplacian(structure)
            rest = len(self._positions) - len(structure)
            if rest > 0:
                matrix = block_diag([matrix, matrix.diagonal().mean() * identity(rest)])
            for constraint in structure.constraints:
                if isinstance(constraint, FixAtoms):
                    self._is_free[:len(structure)][constraint.index] = False
        matrix = matrix.tocsr()[self._is_free][:, self._is_free]
        self._x = self._tried = self._positions[self._is_free].ravel()
        # ASE's loop decides when to stop.
        solve = Solve(self._x, {"preconditioner": kron(matrix, identity(3), "csr"),
                                "max_step": self.maxstep, "atol": 0, "rtol": 0,
                                "max_iterations": "inf", **self._options})
        self._cancel = weakref.finalize(self, solve.cancel)
        return solve

    def _end(self) -> None:
        if self._solve is not None:
            self._solve = None
            self._cancel()

    def _move_to(self, x: Array) -> None:
        """Adds the step to the last positions, since constraints may have moved those off x."""
        if not np.array_equal(x, self._tried):
            positions = self._positions.copy()
            positions[self._is_free] += (x - self._x).reshape(-1, 3)
            self.atoms.set_positions(positions)
            self._tried = x

    def step(self, forces: Any = None) -> None:
        """Moves the atoms to the next point with a lower energy."""
        before = self.atoms.get_positions()
        if not (np.array_equal(before, self._positions) and self._energy() == self._last_energy):
            self._end()  # the caller has changed the problem
        if self._solve is None:
            self._solve = self._begin()
        else:
            self._solve.answer(None)
        try:
            request, value = self._solve.request()
            while request == "evaluate":
                self._move_to(value)
                gradient = -self.atoms.get_forces()[self._is_free].ravel()
                self._solve.answer((self._energy(), gradient))
                request, value = self._solve.request()
            if request != "accept":
                raise value if request == "fail" else RuntimeError(
                    f"ARCqK cannot lower the forces any further. {value.message}")
        except BaseException:
            self.atoms.set_positions(before)
            self._end()
            raise
        self._move_to(value)
        self._x, self._positions = value, self.atoms.get_positions()
        self._last_energy = self._energy()
