"""The lowest mode, and what a summary says of stability, times and runaways."""

import unittest

try:
    import numpy as np
    from numpy.testing import assert_allclose, assert_array_equal
    from scipy import sparse
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk


def network(nodes, seed):
    """Springs in a plane, of which some are compressed, at a point that is no equilibrium."""
    random = np.random.default_rng(seed)
    energy = arcqk.Energy((nodes, 2))
    pairs = np.array([(i, i + gap) for gap in (1, 2, 3) for i in range(nodes - gap)])
    energy.add(lambda p, rest: (np.linalg.norm(p[1] - p[0]) - rest) ** 2, pairs,
               random.uniform(0.5, 2, len(pairs)))
    return energy, random.normal(size=(nodes, 2)), random


class ModeTest(unittest.TestCase):
    def check(self, mode, hessian, masses, free, tolerance=1e-7):
        scales = 1 / np.sqrt(masses[free])
        values, vectors = np.linalg.eigh(hessian[np.ix_(free, free)] * np.outer(scales, scales))
        self.assertTrue(mode.converged)
        assert_allclose(mode.eigenvalue, values[0], tolerance)
        assert_array_equal(mode.vector.ravel()[~free], 0)
        assert_allclose(abs(mode.vector.ravel()[free] / scales @ vectors[:, 0]), 1, 1e-4)

    def test_an_energy_with_fixed_nodes_and_masses(self):
        for seed, nodes in enumerate((5, 12, 40, 90)):
            energy, x, random = network(nodes, seed)
            fixed, hessian = np.arange(nodes) < 2, energy.hessian(x).toarray()
            each = random.uniform(0.1, 10, x.shape)
            for masses, flat in ((None, np.ones(x.size)), (3, np.full(x.size, 3)),
                                 (each, each.ravel()), (each[:, 0], each[:, 0].repeat(2))):
                with self.subTest(nodes=nodes, masses=np.shape(masses)):
                    mode = arcqk.lowest_mode(energy, x, fixed=fixed, masses=masses)
                    self.assertEqual(mode.vector.shape, x.shape)
                    self.check(mode, hessian, flat, ~fixed.repeat(2))

    def test_each_kind_of_derivative(self):
        for seed, (n, shift) in enumerate(((3, 0.0), (30, -1.0), (80, 0.5))):
            random = np.random.default_rng(seed)
            a = sparse.diags([-1, 2 + shift, -1], [-1, 0, 1], (n, n), format="csr")
            x, masses = random.normal(size=n), random.uniform(0.5, 2, n)
            whole = a.toarray() + np.diag(0.3 * x ** 2)
            slopes = {"jac": lambda x, c: a @ x + c * x ** 3}
            for tolerance, given in (
                    (1e-7, {**slopes, "hess": lambda x, c: a + sparse.diags(3 * c * x ** 2)}),
                    (1e-7, {**slopes, "hessp": lambda x, v, c: a @ v + 3 * c * x ** 2 * v}),
                    (1e-4, {**slopes, "hess_sparsity": a}), (1e-4, slopes)):
                with self.subTest(n=n, given=list(given)):
                    mode = arcqk.lowest_mode(lambda x, c: x @ (a @ x) / 2 + c * sum(x ** 4) / 4,
                                             x, 0.1, masses=masses, **given)
                    self.check(mode, whole, masses, np.full(n, True), tolerance)

    def test_an_unknown_that_presses_against_a_bound_stays(self):
        hessian = np.diag([-1.0, 2.0, 3.0])
        mode = arcqk.lowest_mode(lambda x: x @ hessian @ x / 2, [1, 0, 0], jac=hessian.dot,
                                 hess=lambda x: hessian, bounds=[(-1, 1)] * 3)
        self.check(mode, hessian, np.ones(3), np.array([False, True, True]))

    def test_a_solver_finds_the_mode_of_its_minimum(self):
        energy, x, _ = network(20, 7)
        solver, fixed = arcqk.Solver(warm_start=True), np.arange(20) < 2
        result = solver.minimize(energy, x, fixed=fixed)
        self.assertEqual(result.summary["stability"], "shown")
        self.assertGreater(result.summary["times"]["setup"], 0)
        assert_allclose(sum(result.summary["times"].values()), result.summary["seconds"], 1e-6)
        self.check(solver.lowest_mode(energy, result.x, fixed=fixed),
                   energy.hessian(result.x).toarray(), np.ones(40), ~fixed.repeat(2))
        self.assertFalse(solver.lowest_mode(energy, x, fixed=fixed, max_products=2).converged)

    def test_bad_masses_are_refused(self):
        energy, x, _ = network(5, 0)
        for fun, point in ((energy, x), (lambda x: x @ x, x.ravel())):
            with self.assertRaisesRegex(ValueError, "`masses` has the shape"):
                arcqk.lowest_mode(fun, point, masses=np.ones(3))
            with self.assertRaisesRegex(ValueError, "must be positive"):
                arcqk.lowest_mode(fun, point, masses=0)

    def test_residuals_are_refused(self):
        with self.assertRaisesRegex(ValueError, "least-squares problem has no lowest mode"):
            arcqk.lowest_mode(arcqk.Residuals(2), [0, 0])

    def test_a_fit_lists_its_runaways(self):
        parallaxes = 1 + np.cos(np.arange(400)) / 4
        parallaxes[154:156] = -0.05
        residuals = arcqk.Residuals(200)
        residuals.add(lambda depth, seen: [1 / abs(depth) - seen], np.arange(400) // 2, parallaxes)
        self.assertEqual(arcqk.least_squares(residuals, np.ones(200)).summary["runaways"], [77])
