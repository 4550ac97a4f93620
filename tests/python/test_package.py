"""The Python package, against SciPy's own answers and direct solves."""

import os
import signal
import threading
import time
import unittest

try:
    import numpy as np
    from numpy.testing import assert_allclose
    from scipy import optimize, sparse
    from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod
    from scipy.sparse.linalg import aslinearoperator, spsolve
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk

START = [-1.2, 1.0, 0.0, 0.0]


def chain(n):
    return sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n, n), format="csr")


class MinimizeTest(unittest.TestCase):
    def test_each_kind_of_derivative(self):
        start = [0.5, 1.0, 0.0, 0.0]
        for given in ({}, {"jac": rosen_der}, {"jac": rosen_der, "hess": rosen_hess},
                      {"jac": rosen_der, "hessp": rosen_hess_prod},
                      {"jac": rosen_der, "hess": optimize.SR1()},
                      {"jac": rosen_der, "hess": lambda x: aslinearoperator(rosen_hess(x))},
                      # Its pattern grows as x leaves 0.
                      {"jac": rosen_der, "hess": lambda x: sparse.coo_matrix(rosen_hess(x))}):
            with self.subTest(given=given):
                result = optimize.minimize(rosen, start, method=arcqk.minimize, **given)
                self.assertTrue(result.success, result.message)
                assert_allclose(result.x, 1, atol=1e-6)

    def test_args_bounds_and_tol(self):
        def both(x, target):
            return np.sum(np.cosh(x - target)), np.sinh(x - target)
        for bounds in ([(None, 1), (0, None), (5, 5)],
                       optimize.Bounds([-np.inf, 0, 5], [1, np.inf, 5])):
            result = arcqk.minimize(both, [9, 9, 9], args=2.0, jac=True, bounds=bounds, tol=1e-9)
            assert_allclose(result.x, [1, 2, 5], atol=1e-9)
            assert_allclose(result.jac, np.sinh([-1, 0, 3]), atol=1e-9)

    def test_a_callback_may_keep_its_arrays_and_stop(self):
        seen = []
        result = arcqk.minimize(rosen, START, jac=rosen_der, callback=seen.append,
                                options={"maxiter": 5})
        self.assertEqual((result.success, result.status, result.nit, len(seen)), (False, 1, 5, 5))
        self.assertLess(rosen(seen[-1]), rosen(seen[0]))

        def stop(intermediate_result):
            raise StopIteration
        self.assertEqual(arcqk.minimize(rosen, START, jac=rosen_der, callback=stop).status, 99)

    def test_basinhopping(self):
        result = optimize.basinhopping(lambda x: np.cos(14.5 * x[0] - 0.3) + (x[0] + 0.2) * x[0],
                                       [1.0], 30, minimizer_kwargs={"method": arcqk.minimize},
                                       seed=1)
        assert_allclose(result.x, -0.195, atol=1e-3)

    def test_refusals_and_exceptions(self):
        for given, word in (({"constraints": {"type": "eq"}}, "constraints"), ({"jac": "5"}, "jac"),
                            ({"options": {"maxls": 1}}, "maxls"), ({"method": "BFGS"}, "method"),
                            ({"bounds": [(1, 0)] * 4}, "bounds"),
                            ({"jac": lambda x: x[:2]}, "jac")):
            with self.assertRaisesRegex(ValueError, word):
                arcqk.minimize(rosen, START, **given)
        with self.assertRaises(ZeroDivisionError):
            arcqk.minimize(rosen, START, jac=rosen_der, hess=lambda x: 1 / 0)

    def test_another_thread_runs_and_interrupts_a_long_solve(self):
        solver = arcqk.ShiftedSolver(chain(3_000_000), np.ones(3_000_000), [0], max_time=100)
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)
        start = time.monotonic()
        with self.assertRaises(KeyboardInterrupt):
            solver.solve(0)
        signal.signal(signal.SIGINT, handler)
        self.assertLess(time.monotonic() - start, 90)


class FittingTest(unittest.TestCase):
    t = np.linspace(0, 4, 40)
    y = 2 * np.exp(-0.7 * t) + 0.02 * np.sin(37 * t * t) + (t > 3.8)

    @staticmethod
    def model(t, a, b):
        return a * np.exp(-b * t)

    def test_each_loss_agrees_with_scipy(self):
        def residuals(p):
            return self.model(self.t, *p) - self.y
        for loss in ("linear", "huber", "soft_l1", "cauchy", "arctan"):
            given = {"loss": loss, "f_scale": 0.1, "bounds": ([0, 0], [1.9, 5])}
            ours = arcqk.least_squares(residuals, [1.5, 1], **given)
            theirs = optimize.least_squares(residuals, [1.5, 1], xtol=1e-14, ftol=1e-14, gtol=1e-14,
                                            **given)
            self.assertTrue(ours.success)
            for member in ("x", "cost", "jac", "active_mask"):
                assert_allclose(ours[member], theirs[member], rtol=1e-5, atol=1e-7)

    def test_scipys_other_arguments(self):
        def residuals(p):
            return self.model(self.t, *p) - self.y

        def cauchy(z):
            return np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2
        expected = optimize.least_squares(residuals, [1.5, 1], loss="cauchy", ftol=1e-15,
                                          xtol=1e-15)
        for given in ({"loss": cauchy}, {"loss": cauchy, "jac": "cs"}, {"x_scale": [1, 10]},
                      {"diff_step": 1e-6, "jac": "3-point"}, {"tr_solver": "lsmr"},
                      {"tr_solver": "exact"}, {"ftol": 1e-13}):
            result = arcqk.least_squares(residuals, [1.5, 1], **{"loss": "cauchy", **given})
            self.assertTrue(result.success, given)
            assert_allclose([*result.x, result.cost], [*expected.x, expected.cost], rtol=1e-6)

    def test_a_sparse_jacobian_or_its_pattern(self):
        a = chain(300)
        for given in ({"jac_sparsity": a}, {"jac": lambda x: a + sparse.diags(3 * x * x)},
                      {"jac": lambda x: aslinearoperator(a + sparse.diags(3 * x * x))}):
            result = arcqk.least_squares(lambda x: a @ (x - 1) + x ** 3 - 1, np.full(300, 2),
                                         **given)
            assert_allclose(result.x, 1, atol=1e-7)

    def test_loss_scale_is_f_scale(self):
        result = arcqk.least_squares(lambda x: x - np.array([0, 1, 2, 90.0]), [0], loss="huber",
                                     loss_scale=3)
        assert_allclose(result.x, 2, atol=1e-7)
        assert_allclose(result.grad, 0, atol=1e-6)

    def test_a_triangular_matrix_is_not_taken_for_a_symmetric_one(self):
        with self.assertRaisesRegex(ValueError, "not symmetric"):
            arcqk.ShiftedSolver(np.array([[1, 2.0], [0, 1]]), [1, 1], [1])

    def test_curve_fit_agrees_with_scipy(self):
        for given in ({}, {"sigma": 1 + self.t, "absolute_sigma": True},
                      {"sigma": np.eye(40) + 0.1}):
            for ours, theirs in zip(arcqk.curve_fit(self.model, self.t, self.y, **given),
                                    optimize.curve_fit(self.model, self.t, self.y, xtol=1e-13,
                                                       ftol=1e-13, **given)):
                assert_allclose(ours, theirs, rtol=1e-4)
        with self.assertWarnsRegex(optimize.OptimizeWarning, "parameters 0, 1"):
            arcqk.curve_fit(lambda t, a, b: (a + b) * t, self.t, self.y)


class ShiftedTest(unittest.TestCase):
    def test_matrices_and_operators(self):
        a, b = chain(50), np.arange(50.0)
        for given in (a, a.toarray(), aslinearoperator(a)):
            for result in arcqk.ShiftedSolver(given, b, [0.1, 3], rtol=1e-12).solve_all():
                assert_allclose(result.x, spsolve(a + result.shift * sparse.eye(50), b), rtol=1e-8)
            result = arcqk.ShiftedSolver(given, b, [2], least_squares=True, rtol=1e-12).solve(0)
            assert_allclose(result.x, spsolve(a @ a + 2 * sparse.eye(50), a @ b), atol=1e-8)
