"""Starts petsc4py with the plug-in, whose path is in ARCQK_PETSC."""

import os
import sys
import unittest
from pathlib import Path

try:
    import numpy as np
    import petsc4py
except ImportError as error:
    raise unittest.SkipTest(str(error))

petsc4py.init(["tests", "-dll_append", os.environ["ARCQK_PETSC"]])
sys.path.append(str(Path(__file__).resolve().parents[2] / "bench"))

from petsc4py import PETSc  # noqa: E402
from snes import driver, judge, systems  # noqa: E402

REASON = PETSc.SNES.ConvergedReason


def noise(size, n):
    return size * np.random.default_rng(n).uniform(-1, 1, n)


def system(sides, start, reaction="none", load=0, flux="linear", **traits):
    ones = np.ones(np.prod(sides))
    reaction = systems.REACTIONS[reaction] if isinstance(reaction, str) else reaction
    flux = systems.FLUXES[flux] if isinstance(flux, str) else flux
    return systems.System(sides, start * ones, load * ones, flux, reaction, **traits)


def program(posed, options=""):
    return driver.Program(posed, f"{driver.ARCQK} {options}")


class Case(unittest.TestCase):
    def setUp(self):
        self.addCleanup(np.seterr, **np.seterr(all="ignore"))

    def assert_solves(self, posed, options=""):
        """Of a System, or of a Program that is ready."""
        ready = posed if isinstance(posed, driver.Program) else program(posed, options)
        outcome = ready.solve()
        self.assertGreater(outcome.reason, 0)
        self.assertEqual(judge.first_fault(ready.system, outcome.states), "")
        return outcome
