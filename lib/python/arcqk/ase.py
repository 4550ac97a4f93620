"""An optimizer for the Atomic Simulation Environment, which the rest of arcqk does not need."""

from typing import Any, Optional

import numpy as np
from ase.optimize.optimize import Optimizer

from ._arrays import Array
from ._descent import Descent
from ._relaxed import Place, Relaxed

__all__ = ["ARCqK"]

ON_TARGET = 1e-6  # in angstroms; a constraint that is missed by less is met with the next step
ROUNDING = 1e-12  # of a filter's coordinates and forces, which need not be the same twice
PATIENCE = 20  # idle steps; a solve that follows true slopes has next to none
HOPELESS = 200  # idle steps, over many solves
ENDLESS = 100_000_000  # ASE's `steps` where the caller gives none


class Progress:
    """Counts the idle steps: those since the energy or the forces were the lowest so far."""

    def __init__(self) -> None:
        self._lowest, self.idle = np.full(2, np.inf), 0

    def note(self, energy_and_force: Array) -> None:
        self.idle = 0 if (energy_and_force < self._lowest).any() else self.idle + 1
        self._lowest = np.fmin(self._lowest, energy_and_force)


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
        self._relaxed = Relaxed(getattr(self, "optimizable", atoms))
        self._left: Array = np.empty(0)  # the problem as the last step left it
        self._forget()

    def _forget(self) -> None:
        self._descent: Optional[Descent] = None
        self._is_plain = False
        self._lately, self._overall = Progress(), Progress()

    def _is_done(self) -> bool:
        return self.fmax is not None and bool(self.converged())

    def _off_target(self) -> Array:
        return self._relaxed.constrained(0, self._relaxed.atoms.constraints).ravel()

    def _problem(self) -> Array:
        """Numbers that change with the atoms, their calculator, their constraints and `maxstep`."""
        return np.concatenate([self._relaxed.x(), self._relaxed.gradient(), self._off_target(),
                               [self.maxstep]])

    def _is_changed(self) -> bool:
        problem = self._problem()
        return problem.size != self._left.size or not np.allclose(
            problem, self._left, rtol=ROUNDING, atol=ROUNDING)

    def _move(self) -> bool:
        """Takes the solve's next step, or else a new solve's first."""
        if self._descent and self._descent.is_alive and self._descent.step(self._is_done):
            return True
        if np.abs(self._off_target()).max(initial=0) > ON_TARGET:
            self._relaxed.move_to(self._relaxed.x())
            if self._is_done():
                return True
        self._descent = Descent(self._relaxed, self._is_plain,
                                {"max_step": self.maxstep, **self._options})
        return self._descent.step(self._is_done)

    def _watch(self, has_moved: bool) -> None:
        """Constraints that undo each other leave forces that are no function's slopes.

        A solve may then go astray. Plain solves, whose steps stay nearer to the forces, take turns
        with the preconditioned ones, as neither kind copes with all such forces.
        """
        now = np.array([self._relaxed.energy(), np.linalg.norm(self._relaxed.gradient())])
        self._lately.note(now)
        self._overall.note(now)
        is_stuck = self._overall.idle >= HOPELESS or (self._is_plain and not has_moved)
        if is_stuck and self.fmax is not None and self.max_steps >= ENDLESS and not self._is_done():
            raise RuntimeError("ARCqK cannot lower the forces any further. Noise, rounding or the "
                               "constraints keep `fmax` out of reach.")
        if self._lately.idle >= PATIENCE or not has_moved:
            self._descent, self._is_plain, self._lately = None, not self._is_plain, Progress()

    def step(self, forces: Any = None) -> None:
        """Moves the atoms to the next point. After an error they are where they were."""
        start = Place(self._relaxed)
        try:
            if self._is_changed():
                self._forget()
            self._watch(self._move())
            self._left = self._problem()
        except BaseException:
            start.restore()
            self._forget()
            raise
