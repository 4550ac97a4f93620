"""Ordinary problems on which a solver can creep. Work is counted, and each end is judged apart."""

import sys
import unittest
from itertools import product
from pathlib import Path

try:
    import numpy as np
    from numpy.testing import assert_allclose
    from scipy import optimize, sparse
    from scipy.sparse.linalg import spsolve
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk

sys.path.append(str(Path(__file__).resolve().parents[2] / "bench"))
from sweep import families  # noqa: E402


def job_of(make, n, seed):
    return make(n, np.random.default_rng(seed))


class Case(unittest.TestCase):
    def assert_optimal(self, gradient, hessian, x, lower=-np.inf, upper=np.inf):
        """Newton's step on the free unknowns is nothing, and the others press outwards."""
        at_lower, at_upper = x == lower, x == upper
        free = np.flatnonzero(~(at_lower | at_upper))
        step = spsolve(hessian[free][:, free].tocsc(), gradient[free])
        self.assertLess(abs(step).max(), 1e-6 * abs(x).max())
        rounding = 1e-12 * abs(hessian).max() * abs(x).max()
        self.assertTrue(np.all(gradient[at_lower] > -rounding))
        self.assertTrue(np.all(gradient[at_upper] < rounding))


class ChainTest(Case):
    def test_a_stiff_chain_gets_its_factor_early(self):
        for n, seed in product((100, 1000, 10000), range(2)):
            with self.subTest(n=n, seed=seed):
                job = job_of(families.hanging_chain, n, seed)
                result = arcqk.minimize(job.formulas, job.start)
                self.assertTrue(result.success)
                self.assertLess(result.nit, 200)
                self.assert_optimal(result.jac.ravel(), job.formulas.hessian(result.x),
                                    result.x.ravel())

    def test_a_chain_of_many_humps_does_not_creep_under_its_factor(self):
        shares = []
        for random in map(np.random.default_rng, range(20)):
            n, rate = random.integers(300, 1500), random.uniform(10, 30)
            energy = arcqk.Energy(n)
            energy.add(lambda u: (np.sin(rate * u[0]) * np.sin(rate * u[1]))**2
                       + 0.05 * (u[0]**2 + u[1]**2), families.links(n))
            start = np.full(n, random.uniform(200, 600))
            end = arcqk.minimize(energy, start, max_iterations=600, preconditioner="cholesky")
            shares.append(end.fun / energy(start))
        self.assertLess(np.mean(shares), 0.45)

    def test_an_easy_chain_needs_none(self):
        job = job_of(families.easy_chain, 10000, 0)
        result = arcqk.minimize(job.formulas, job.start)
        self.assertTrue(result.success)
        self.assertEqual(result.summary["factorizations"], 0)


class ContactTest(Case):
    def test_the_edge_travels_any_distance_in_a_bounded_number_of_factorisations(self):
        makers = families.string_on_a_floor, families.positive_trend
        for make, n, ceiling in product(makers, (1000, 30000), (np.inf, 0.5)):
            with self.subTest(make=make.__name__, n=n, ceiling=ceiling):
                job = job_of(make, n, n)
                result = arcqk.minimize(job.formulas, job.start,
                                        bounds=optimize.Bounds(job.lower, ceiling))
                self.assertTrue(result.success)
                self.assertLess(result.summary["factorizations"], 150)
                self.assert_optimal(result.jac, job.formulas.hessian(result.x), result.x,
                                    job.lower, ceiling)

    def test_so_it_does_in_a_fit_with_some_unknowns_pinned(self):
        for n, seed in product((1000, 20000), range(2)):
            with self.subTest(n=n, seed=seed):
                rng, residuals = np.random.default_rng(seed), arcqk.Residuals(n)
                residuals.add(lambda u: [1e3 * (u[0] - 2 * u[1] + u[2])], families.links(n, 3))
                residuals.add(lambda u, y: [u - y], np.arange(n),
                              np.sin(np.linspace(0, 20, n)) + rng.normal(size=n))
                upper = np.where(np.arange(n) == n // 3, 0, np.inf)
                result = arcqk.least_squares(residuals, np.zeros(n), bounds=(0, upper))
                self.assertTrue(result.success)
                self.assertLess(result.summary["factorizations"], 100)
                jacobian = sparse.csr_matrix(residuals.jacobian(result.x))
                gradient = np.where(upper == 0, 0, jacobian.T @ residuals(result.x))
                self.assert_optimal(gradient, jacobian.T @ jacobian, result.x, 0, upper)


class FitTest(Case):
    def test_a_small_fit_far_from_its_datum_takes_few_steps(self):
        for n, seed in product((60, 120, 180), range(2)):
            with self.subTest(n=n, seed=seed):
                job = job_of(families.far_track, n, seed)
                result = arcqk.least_squares(job.formulas, job.start)
                self.assertTrue(result.success)
                self.assertLess(result.summary["iterations"], 20)
                jacobian = job.formulas.jacobian(result.x).toarray()
                step = np.linalg.lstsq(jacobian, job.formulas(result.x), rcond=None)[0]
                assert_allclose(step, 0, atol=1e-2)

    def test_large_residuals_do_not_leave_it_to_gauss_newton(self):
        for n, seed in product((300, 900), range(3)):
            with self.subTest(n=n, seed=seed):
                job = job_of(families.tangle, n, seed)
                result = arcqk.least_squares(job.formulas, job.start)
                self.assertTrue(result.success)
                self.assertLess(result.summary["iterations"], 100)
                further = optimize.least_squares(job.formulas, result.x.ravel(),
                                                 job.formulas.jacobian, max_nfev=20)
                self.assertGreater(further.cost, (1 - 1e-9) * result.cost)
