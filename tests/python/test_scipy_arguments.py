"""What newer SciPy releases added to the interface, and the ends of a process."""

import pickle
import subprocess
import sys
import unittest

try:
    import numpy as np
    from numpy.testing import assert_allclose
    from scipy.optimize import rosen
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk

T = np.linspace(0, 4, 30)


def decay(t, a, b):
    return a * np.exp(-b * t)


def misfit(p, y):
    return decay(T, *p) - y


class Arguments(unittest.TestCase):
    def test_a_fit_calls_back_at_each_new_point(self):
        costs, points = [], []
        fit = arcqk.least_squares(
            misfit, [1, 1], args=(decay(T, 3, 2),), x_scale=None,
            callback=lambda intermediate_result: costs.append(intermediate_result.cost))
        self.assertEqual(costs, sorted(costs, reverse=True))
        self.assertEqual(costs[-1], fit.cost)

        def stop(x):
            points.append(x)
            raise StopIteration
        fit = arcqk.least_squares(misfit, [1, 1], args=(decay(T, 3, 2),), callback=stop)
        self.assertEqual((fit.status, fit.success), (-2, False))
        assert_allclose(points, [fit.x])

    def test_workers_take_the_differences(self):
        batches = []

        def workers(function, points):
            batches.append(len(points))
            return map(pickle.loads(pickle.dumps(function)), points)
        fit = arcqk.least_squares(misfit, [1, 1], args=(decay(T, 3, 2),), workers=workers)
        assert_allclose(fit.x, [3, 2])
        found, _ = arcqk.curve_fit(decay, T, decay(T, 3, 2) + 1e-9 * np.cos(9 * T), sigma=1 + T,
                                   workers=workers)
        assert_allclose(found, [3, 2])
        self.assertEqual(set(batches), {4})
        batches.clear()
        result = arcqk.minimize(rosen, [-1.2, 1], options={"workers": workers})
        self.assertTrue(result.success, result.message)
        assert_allclose(result.x, [1, 1], atol=1e-5)
        self.assertEqual(set(batches), {4})
        self.assertGreater(sum(batches), result.nfev / 3)
        self.assertTrue(arcqk.least_squares(np.expm1, [0.1], workers=2).success)

    def test_nan_policy(self):
        t, y = T.copy(), decay(T, 3, 2) + 1e-9 * np.cos(9 * T)
        t[3] = y[7] = np.nan
        for sigma in (None, 1 + T, np.diag(1 + T)):
            assert_allclose(arcqk.curve_fit(decay, t, y, sigma=sigma, nan_policy="omit")[0], [3, 2])
        for policy in ("raise", "propagate", None):
            with self.assertRaises(ValueError):
                arcqk.curve_fit(decay, t, y, nan_policy=policy)


class BadBounds(unittest.TestCase):
    def test_two_sides_in_place_of_pairs_are_refused_by_name(self):
        for bounds in ((0, np.inf), (np.zeros(3), np.ones(3))):
            with self.assertRaisesRegex(ValueError, "`bounds` must be"):
                arcqk.minimize(rosen, np.zeros(3), bounds=bounds)


EXIT = """
import threading, time, numpy as np, arcqk
from scipy.optimize import rosen, rosen_der
x = np.full(20000, -1.0)
energy = arcqk.Energy(x.shape)
energy.add(lambda v: 100 * (v[1] - v[0] ** 2) ** 2 + (1 - v[0]) ** 2, np.c_[0:19999, 1:20000])
for arguments in ({"fun": rosen, "jac": rosen_der}, {"fun": energy}):
    threading.Thread(target=arcqk.minimize, kwargs={**arguments, "x0": x}, daemon=True).start()
time.sleep(0.3)
"""


class Process(unittest.TestCase):
    def test_the_interpreter_exits_while_daemon_threads_solve(self):
        for _ in range(3):
            subprocess.run([sys.executable, "-B", "-c", EXIT], check=True, timeout=60)
