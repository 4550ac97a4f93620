"""Relaxes a seeded problem with arcqk's optimizer and with ASE's BFGS."""

import warnings
import zlib
from dataclasses import dataclass
from statistics import geometric_mean
from typing import Any, Sequence

import numpy as np
from ase.optimize import BFGS

from arcqk.ase import ARCqK

from .problems import KINDS

MOST_CALLS = 500


@dataclass
class Outcome:
    is_reached: bool
    calls: int
    energy: float


def relax(optimizer: Any, kind: str, seed: int) -> Outcome:
    random = np.random.default_rng([zlib.crc32(kind.encode()), seed])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of ASE's deprecations
        fmax, given = random.choice([0.05, 0.01, 0.001]), KINDS[kind](random)
        calculator = getattr(given, "atoms", given).calc
        try:
            run = optimizer(given, logfile=None)
            for _ in run.irun(fmax):
                if max(calculator.calls, run.nsteps) >= MOST_CALLS:  # a step may move nothing
                    break
        except (RuntimeError, ValueError):  # as when a constraint cannot be met
            return Outcome(False, calculator.calls, np.nan)
        is_reached = np.linalg.norm(given.get_forces(), axis=1).max() < fmax
        return Outcome(bool(is_reached), calculator.calls, given.get_potential_energy())


@dataclass
class Comparison:
    kind: str
    seed: int
    ours: Outcome
    theirs: Outcome

    @property
    def is_miss(self) -> bool:
        return self.theirs.is_reached and not self.ours.is_reached


def compare(kind: str, seed: int) -> Comparison:
    return Comparison(kind, seed, relax(ARCqK, kind, seed), relax(BFGS, kind, seed))


def ratio_of_calls(comparisons: Sequence[Comparison]) -> float:
    """Ours over BFGS's, in geometric mean, where both reach fmax."""
    ratios = [each.ours.calls / each.theirs.calls for each in comparisons
              if each.ours.is_reached and each.theirs.is_reached]
    return geometric_mean(ratios) if ratios else np.nan
