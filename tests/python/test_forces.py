"""Problems that have only a gradient, through SciPy's interface and through ASE's."""

import io
import tempfile
import threading
import unittest
from pathlib import Path

try:
    import numpy as np
    from numpy.testing import assert_allclose, assert_array_equal
    from scipy import sparse
    from scipy.optimize import rosen, rosen_der
    from scipy.sparse.linalg import LinearOperator, factorized, spsolve
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk

try:
    import ase.io
    from ase.build import bulk, fcc111, molecule
    from ase.calculators.emt import EMT
    from ase.constraints import FixAtoms, FixBondLength
    from ase.optimize import BFGS

    from arcqk.ase import ARCqK
except ImportError:
    ase = None

CHAIN = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (300, 300), format="csc")


def loaded_chain(x):
    return x @ (CHAIN @ x) / 2 - x.sum(), CHAIN @ x - 1


class GradientOnlyTest(unittest.TestCase):
    def test_maxfun_counts_every_call(self):
        for options in ({"jac": True}, {"jac": True, "hessian": "fd"}, {}):
            calls = []

            def function(x):
                calls.append(x)
                return (rosen(x), rosen_der(x)) if options else rosen(x)
            result = arcqk.minimize(function, np.zeros(4), maxfun=10, **options)
            self.assertEqual((len(calls), result.nfev, result.status), (10, 10, 1))
            if options:
                assert_array_equal(result.jac, rosen_der(result.x))

    def test_the_callback_sees_each_new_point_once(self):
        seen = []
        result = arcqk.minimize(rosen, [-1.2, 1], jac=rosen_der, callback=seen.append)
        self.assertGreater(result.summary["rejected_steps"], 0)
        self.assertEqual(len(seen), result.nit - result.summary["rejected_steps"])
        self.assertEqual(len({tuple(x) for x in seen}), len(seen))

    def test_each_kind_of_preconditioner(self):
        solve = factorized(CHAIN)
        for given in (7 * CHAIN, CHAIN.toarray(), solve, LinearOperator(CHAIN.shape, solve)):
            result = arcqk.minimize(loaded_chain, np.zeros(300), jac=True, preconditioner=given,
                                    tol=1e-8)
            self.assertLess(result.nfev, 12)
            assert_allclose(result.x, spsolve(CHAIN, np.ones(300)), rtol=1e-7)
        with self.assertRaisesRegex(ValueError, r"`preconditioner` has the shape \(2, 2\)"):
            arcqk.minimize(loaded_chain, np.zeros(300), jac=True, preconditioner=np.eye(2))

    def test_a_pattern_without_values(self):
        result = arcqk.minimize(loaded_chain, np.zeros(300), jac=True, hess_sparsity=CHAIN != 0)
        self.assertEqual(result.summary["hessian"], "sparse")
        self.assertLess(result.nfev, 100)
        assert_allclose(result.x, spsolve(CHAIN, np.ones(300)), rtol=1e-7)


@unittest.skipUnless(ase, "ASE is not installed")
class AseTest(unittest.TestCase):
    @staticmethod
    def slab():
        atoms = fcc111("Cu", (2, 2, 4), vacuum=6)
        atoms.constraints = [FixAtoms(mask=atoms.get_tags() == 4)]
        atoms.rattle(0.08, seed=2)
        atoms.calc = EMT()
        return atoms

    def test_it_relaxes_as_bfgs_does_and_keeps_a_record(self):
        expected, atoms, log = self.slab(), self.slab(), io.StringIO()
        BFGS(expected, logfile=None).run(1e-4)
        start = atoms.get_positions()
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder) / "slab.traj")
            with ARCqK(atoms, logfile=log, trajectory=path, maxstep=0.05) as optimizer:
                self.assertTrue(optimizer.run(fmax=1e-4))
            images = ase.io.read(path, ":")
        self.assertLess(np.linalg.norm(atoms.get_forces(), axis=1).max(), 1e-4)
        assert_allclose(atoms.positions, expected.positions, atol=1e-3)
        assert_array_equal(atoms.positions[:4], start[:4])
        self.assertEqual(len(images), optimizer.nsteps + 1)
        self.assertEqual(log.getvalue().count("ARCqK"), len(images))
        self.assertLessEqual(np.abs(np.diff([image.positions for image in images], axis=0)).max(),
                             0.05)

    def test_steps_and_changes_between_runs(self):
        atoms, threads = self.slab(), threading.active_count()
        optimizer = ARCqK(atoms, logfile=None)
        self.assertFalse(optimizer.run(fmax=1e-4, steps=2))
        self.assertEqual(optimizer.nsteps, 2)
        atoms.positions[-1] += 0.2
        self.assertTrue(optimizer.run(fmax=1e-4, steps=100))
        del optimizer
        self.assertEqual(threading.active_count(), threads)

    def test_a_molecule_and_a_cell_of_two_atoms(self):
        for atoms in (molecule("H2O"), bulk("Ni", "hcp", a=2.5)):
            atoms.rattle(0.05, seed=1)
            atoms.calc = EMT()
            ARCqK(atoms, logfile=None).run(fmax=1e-4, steps=100)
            self.assertLess(np.abs(atoms.get_forces()).max(), 1e-4)

    def test_a_constraint_that_moves_atoms(self):
        atoms = self.slab()
        atoms.constraints.append(FixBondLength(14, 15))
        length = atoms.get_distance(14, 15, mic=True)
        self.assertTrue(ARCqK(atoms, logfile=None).run(fmax=1e-3, steps=200))
        self.assertAlmostEqual(atoms.get_distance(14, 15, mic=True), length)

    def test_a_calculators_error_leaves_the_last_good_positions(self):
        atoms = self.slab()
        optimizer = ARCqK(atoms, logfile=None)
        optimizer.run(steps=1)
        before = atoms.get_positions()
        atoms.calc.calculate = lambda *_: 1 / 0
        with self.assertRaises(ZeroDivisionError):
            optimizer.step()
        assert_array_equal(atoms.positions, before)
