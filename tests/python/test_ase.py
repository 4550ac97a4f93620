"""The optimizer for ASE, beside ASE's own BFGS."""

import io
import sys
import tempfile
import threading
import unittest
import warnings
from pathlib import Path

try:
    import ase.io
    import numpy as np
    from ase import constraints as fix
    from ase.build import bulk, fcc111, molecule
    from ase.calculators.emt import EMT
    from ase.constraints import FixAtoms, FixBondLength
    from ase.optimize import BFGS
    from ase.optimize.basin import BasinHopping
    from numpy.testing import assert_allclose, assert_array_equal
except ImportError as error:
    raise unittest.SkipTest(str(error))

from arcqk.ase import ARCqK

sys.path.append(str(Path(__file__).resolve().parents[2] / "bench"))
from ase_constraints.compare import compare, ratio_of_calls  # noqa: E402
from ase_constraints.problems import KINDS, filters  # noqa: E402
from ase_constraints.structures import Pairs, morse, smooth_morse  # noqa: E402


def setUpModule():
    """ASE 3.22 leaves its logs open, and later ones use what NumPy deprecates."""
    unittest.addModuleCleanup(warnings.filters.__setitem__, slice(None), warnings.filters[:])
    warnings.filterwarnings("ignore", "unclosed file.*/dev/null", ResourceWarning)
    warnings.filterwarnings("ignore", category=DeprecationWarning, module=r"ase\.")


def crystal():
    """26 atoms of unequal masses and a vacancy, in a cell with angles of 60 degrees."""
    atoms = bulk("Cu", a=3.62).repeat(3)[1:]
    atoms.set_masses(np.resize([1, 197, 16], len(atoms)))
    atoms.rattle(0.05, seed=1)
    atoms.calc = Pairs(smooth_morse)
    return atoms


def cluster():
    atoms = bulk("Cu", a=3.62, cubic=True).repeat(2)
    atoms = atoms[np.argsort(atoms.get_distances(3, range(32)), kind="stable")[:13]]
    atoms.pbc = False
    atoms.set_masses(np.resize([1, 197, 16], len(atoms)))
    atoms.rattle(0.05, seed=1)
    atoms.calc = Pairs(smooth_morse)
    return atoms


def constrained(atoms, *constraints):
    atoms.set_constraint(list(constraints))
    return atoms


def largest_force(given):
    return np.linalg.norm(given.get_forces(), axis=1).max()


class OptimizerTest(unittest.TestCase):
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

    def test_an_error_leaves_a_strain_filter_as_it_was(self):
        atoms = crystal()
        strained = filters.StrainFilter(atoms)
        strained.get_forces()
        cell = atoms.get_cell()
        atoms.calc.potential = lambda *_: 1 / 0
        with self.assertRaises(ZeroDivisionError):
            ARCqK(strained, logfile=None).step()
        assert_array_equal(atoms.cell, cell)
        assert_array_equal(strained.get_positions(), 0)

    def test_forces_that_are_not_finite(self):
        atoms = cluster()
        atoms.calc = Pairs(lambda r, *_: (r, r * np.nan))
        with self.assertRaisesRegex(RuntimeError, "not finite"):
            ARCqK(atoms, logfile=None).run(steps=5)

    def test_an_fmax_out_of_reach_ends_a_run_without_steps_in_an_error(self):
        def pulled():  # at an atom that cannot follow
            return constrained(cluster(), FixAtoms(range(13)), fix.ExternalForce(0, 1, 1.0))
        self.assertFalse(ARCqK(pulled(), logfile=None).run(steps=5))
        with self.assertRaisesRegex(RuntimeError, "out of reach"):
            ARCqK(pulled(), logfile=None).run()

    def test_a_limit_among_the_options(self):
        with self.assertRaisesRegex(RuntimeError, "has stopped"):
            ARCqK(cluster(), logfile=None, options={"max_iterations": 2}).run(1e-3)

    def test_basin_hopping(self):
        atoms = cluster()
        with tempfile.TemporaryDirectory() as folder:
            with BasinHopping(atoms, optimizer=ARCqK, fmax=0.01, logfile=None, trajectory=None,
                              optimizer_logfile=None,
                              local_minima_trajectory=f"{folder}/minima.traj") as hopping:
                hopping.run(2)
        self.assertLess(largest_force(atoms), 0.01)

    def test_an_optimizable_takes_the_same_steps(self):
        def unwrapped(given):  # ASE 3.22 has no Optimizable
            return getattr(given, "__ase_optimizable__", lambda: given)()
        for wrap in (lambda atoms: atoms, filters.UnitCellFilter):
            atoms, expected = crystal(), crystal()
            ARCqK(unwrapped(wrap(atoms)), logfile=None).run(0.01)
            ARCqK(wrap(expected), logfile=None).run(0.01)
            assert_array_equal(atoms.positions, expected.positions)


class ChangesBetweenRunsTest(unittest.TestCase):
    def begun(self, *constraints):
        atoms = constrained(crystal(), *constraints)
        optimizer = ARCqK(atoms, logfile=None)
        optimizer.run(fmax=1e-3, steps=2)
        return atoms, optimizer

    def test_atoms_are_freed_and_others_fixed(self):
        atoms, optimizer = self.begun(FixAtoms(range(10)))
        before = constrained(atoms, FixAtoms(range(20, 26))).get_positions()
        self.assertTrue(optimizer.run(fmax=1e-3, steps=40))
        assert_array_equal(atoms.positions[20:], before[20:])

    def test_a_target_is_changed_in_place(self):
        bond = fix.FixBondLengths([(0, 2)], bondlengths=[2.6])
        atoms, optimizer = self.begun(bond)
        bond.bondlengths[0] = 2.8
        self.assertTrue(optimizer.run(fmax=1e-3, steps=40))
        self.assertAlmostEqual(atoms.get_distance(0, 2), 2.8)

    def test_maxstep(self):
        atoms, optimizer = self.begun()
        before, optimizer.maxstep = atoms.get_positions(), 1e-4
        optimizer.step()
        assert_allclose(np.abs(atoms.positions - before).max(), 1e-4, rtol=1e-6)

    def test_without_a_change_nothing_is_forgotten(self):
        (atoms, optimizer), whole = self.begun(), crystal()
        optimizer.run(fmax=1e-3, steps=40)
        ARCqK(whole, logfile=None).run(fmax=1e-3)
        assert_array_equal(atoms.positions, whole.positions)
        self.assertEqual(atoms.calc.calls, whole.calc.calls)


class BesideBfgsTest(unittest.TestCase):
    def relaxed(self, make, fmax=1e-3, share=1.0):
        """Our atoms and BFGS's, once both are at fmax and ours took that share of the calls."""
        ends = []
        for optimizer in (ARCqK, BFGS):
            given = make()
            optimizer(given, logfile=None).run(fmax=fmax, steps=300)
            self.assertLess(largest_force(given), fmax, optimizer)
            ends.append(getattr(given, "atoms", given))
        self.assertLessEqual(ends[0].calc.calls, share * ends[1].calc.calls)
        return ends

    def test_targets_that_the_atoms_do_not_meet_yet(self):
        for length in (2.4, 2.8):
            for bond in (lambda: fix.FixInternals(bonds=[[length, [0, 1]]]),
                         lambda: fix.FixBondLengths([(0, 1)], bondlengths=[length])):
                ours, _ = self.relaxed(lambda: constrained(cluster(), bond()), 0.01)
                self.assertAlmostEqual(ours.get_distance(0, 1), length, places=5)

    def test_an_energy_that_disagrees_with_the_forces(self):
        expected = crystal()
        ARCqK(expected, logfile=None).run(1e-3)
        for wrong in (lambda energy: -energy, lambda energy: 0 * energy, lambda e: e.round(2)):
            atoms = crystal()
            atoms.calc = Pairs(lambda r, *_: (wrong(smooth_morse(r)[0]), smooth_morse(r)[1]))
            self.assertTrue(ARCqK(atoms, logfile=None).run(1e-3, steps=expected.calc.calls))
            assert_allclose(atoms.positions, expected.positions, atol=1e-3)

    def test_a_cut_off_without_a_shift(self):
        def make(reach):
            atoms = cluster()
            atoms.calc = Pairs(morse, reach)
            return atoms
        for reach in (4.35, 4.45):
            self.relaxed(lambda: make(reach), 0.01)

    def test_a_fixed_centre_of_unequal_masses(self):
        ours, theirs = self.relaxed(lambda: constrained(crystal(), fix.FixCom()), share=0.5)
        assert_allclose(ours.get_center_of_mass(), crystal().get_center_of_mass())
        assert_allclose(ours.positions, theirs.positions, atol=2e-3)

    def test_scaled_coordinates_in_a_slanted_cell(self):
        def make(mask):
            atoms = crystal()
            return constrained(atoms, FixAtoms([25]), *[
                fix.FixScaled(cell=atoms.cell, a=index, mask=mask) for index in range(8)])
        for mask in ([True, False, False], [False, True, True]):
            ours, theirs = self.relaxed(lambda: make(mask))
            assert_allclose(ours.get_scaled_positions(wrap=False)[:8, mask],
                            crystal().get_scaled_positions(wrap=False)[:8, mask], atol=1e-12)
            assert_allclose(ours.positions, theirs.positions, atol=2e-3)

    def test_a_strain_filter_with_fixed_atoms(self):
        for fixed in ([0], [0, 1], range(26)):
            ours, theirs = self.relaxed(
                lambda: filters.StrainFilter(constrained(crystal(), FixAtoms(fixed))), share=1.5)
            assert_allclose(ours.cell, theirs.cell, atol=1e-3)

    def test_a_spring_that_pulls_a_cluster_with_a_fixed_bond_away(self):
        """FixInternals takes the net force away, and the spring then adds one."""
        def make():
            atoms = cluster()
            return constrained(atoms, fix.FixInternals(bonds=[[2.6, [0, 1]]]),
                               fix.Hookean(5, atoms.positions[5] + 0.4, k=5, rt=0.1))
        self.relaxed(make, 0.01)

    def test_a_constraint_that_refuses_long_steps(self):
        class Timid(fix.FixConstraint):
            limit = 0.02

            def adjust_positions(self, atoms, new):
                if np.abs(new - atoms.positions).max() > self.limit:
                    raise RuntimeError("Did not converge")

            def adjust_forces(self, atoms, forces):
                pass
        self.assertTrue(ARCqK(constrained(crystal(), Timid()), logfile=None).run(0.01, steps=100))
        Timid.limit = 0
        with self.assertRaisesRegex(RuntimeError, "Did not converge"):
            ARCqK(constrained(crystal(), Timid()), logfile=None).run(0.01, steps=100)

    def test_a_generated_problem_of_each_kind(self):
        comparisons = [compare(kind, 0) for kind in KINDS]
        self.assertEqual([each.kind for each in comparisons if each.is_miss], [])
        self.assertGreater(sum(each.ours.is_reached for each in comparisons), 0.8 * len(KINDS))
        self.assertLess(ratio_of_calls(comparisons), 0.7)
