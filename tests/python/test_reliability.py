"""Fits and minimisations whose answers are known, from poor starts and in awkward units."""

import sys
import unittest
from pathlib import Path

try:
    import numpy as np
    from numpy.testing import assert_allclose
    from scipy import optimize
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk

sys.path.append(str(Path(__file__).resolve().parents[2] / "bench"))
from reliability.judge import judge  # noqa: E402
from reliability.problems import Problem  # noqa: E402

T = np.linspace(0.2, 8, 45)
JITTER = np.random.default_rng(3).standard_normal(T.size)


def decay(t, height, rate, floor):
    return height * np.exp(-rate * t) + floor


class GeneratedTest(unittest.TestCase):
    def test_no_false_success_and_few_misses(self):
        with np.errstate(all="ignore"):
            problems = [Problem(seed) for seed in range(400)]
        ends = [(problem, judge(arcqk, problem)) for problem in problems]
        self.assertEqual([str(problem) for problem, end in ends if end.is_false], [])
        near = [end.is_solved for problem, end in ends if problem.start == "near"]
        self.assertGreaterEqual(np.mean(near), 0.99)
        self.assertLessEqual(sum(end.is_at_answer and not end.is_success for _, end in ends), 2)

    def test_the_judge_sees_a_false_success(self):
        class Boaster:
            @staticmethod
            def minimize(_, x0, *arguments, **keywords):
                return optimize.OptimizeResult(x=x0, success=True, nfev=0, message="")
            least_squares = minimize

        near = [problem for problem in map(Problem, range(20)) if problem.start == "near"]
        self.assertTrue(all(judge(Boaster, problem).is_false for problem in near))


class ObjectiveOnlyTest(unittest.TestCase):
    def fit(self, model, truth, start):
        data = model(truth)
        result = arcqk.minimize(lambda p: np.sum((model(p) - data) ** 2), start)
        self.assertTrue(result.success, result.message)
        return result.x

    def test_a_background_that_starts_at_zero_beside_tiny_units(self):
        for unit in (1e-7, 1e15):
            truth = [800, 0.7 / unit, 30]
            found = self.fit(lambda p: decay(T * unit, *p), truth, [1000, 0.6 / unit, 0])
            assert_allclose(found, truth, rtol=1e-5)

    def test_a_peak_in_unix_time(self):
        times = 1.7e9 + 500 * (T - 4)
        found = self.fit(lambda p: p[0] * np.exp(-((times - p[1]) / p[2]) ** 2),
                         [3, 1.7e9 + 90, 700], [2.5, 1.7e9 - 100, 900])
        assert_allclose(found - [0, 1.7e9, 0], [3, 90, 700], rtol=1e-4)

    def test_floats_from_zeros(self):
        basis = np.float32([np.ones(T.size), np.sin(T), np.cos(T)]).T
        data = np.float32(basis @ [0.5, -1, 2] + 0.3 * JITTER)
        result = arcqk.minimize(lambda w: np.mean((basis @ np.float32(w) - data) ** 2), np.zeros(3))
        self.assertTrue(result.success)
        assert_allclose(result.x, np.linalg.lstsq(basis, data, rcond=None)[0], atol=3e-3)

    def test_noise_is_not_taken_for_curvature(self):
        successes = 0
        for seed in range(40):
            random = np.random.default_rng(seed)
            mixing = np.eye(10) + 0.5 * random.standard_normal((10, 10))

            def smooth(x):
                misses = mixing @ (x - 1)
                return np.sum(misses ** 2 / 2 + misses ** 4 / 4)
            result = arcqk.minimize(lambda x: smooth(x) + 1e-5 * random.random(), np.zeros(10))
            self.assertFalse(result.success and smooth(result.x) > 5e-4, seed)
            successes += result.success
        self.assertGreaterEqual(successes, 20)

    def test_a_tolerance_that_differences_can_barely_show(self):
        result = optimize.minimize(optimize.rosen, [-1.2, 1], method=arcqk.minimize, tol=1e-8)
        self.assertTrue(result.success)
        assert_allclose(result.x, 1, atol=1e-6)


class PoorStartTest(unittest.TestCase):
    def test_a_line_against_unix_time(self):
        times = 1.7e9 + T
        for jac in (None, lambda t, a, b: np.c_[t, np.ones(t.size)]):
            found, _ = arcqk.curve_fit(lambda t, a, b: a * t + b, times, 15 + 0.2 * T, jac=jac)
            self.assertAlmostEqual(found[0], 0.2, 5)

    def test_no_parameter_is_thrown_onto_a_bound(self):
        def model(t, height, lifetime, floor):
            return decay(t, height, 1 / lifetime, floor)
        for lifetime in (0.5, 2, 5, 9):
            found, _ = arcqk.curve_fit(model, T, model(T, 4, 2.2, 0.6), [5, lifetime, 5],
                                       bounds=(1e-6, 10))
            assert_allclose(found, [4, 2.2, 0.6], rtol=1e-6)

    def test_a_large_decay_from_ones(self):
        for height, loss in ((120, "linear"), (4000, "linear"), (250, "huber"), (250, "soft_l1")):
            data = decay(T, height, 0.9, height / 3) + JITTER
            data[3::9] += 0 if loss == "linear" else height / 2

            def residuals(p):
                return decay(T, *p) - data
            best = optimize.least_squares(residuals, [height, 1, height / 3], loss=loss, f_scale=3)
            result = arcqk.least_squares(residuals, [1, 1, 1], loss=loss, f_scale=3)
            self.assertTrue(result.success)
            assert_allclose(result.x, best.x, rtol=1e-3)

    def test_rounding_is_not_taken_for_curvature_where_f_is_linear(self):
        """Huber's regression with its scale, from where every point is an outlier."""
        for seed in range(20):
            random = np.random.default_rng(seed)
            table = random.standard_normal((400, 10)) / 20
            table = np.c_[table - table.mean(axis=0), np.ones(400)]
            data = table @ np.r_[random.normal(0, 100, 10), 150] + random.normal(0, 20, 400)

            def function(w):
                if w[-1] <= 0:
                    return np.inf, w
                misses = data - table @ w[:-1]
                slopes = np.clip(misses / w[-1], -1.35, 1.35)
                spare = 400 - slopes @ slopes
                ridge = 1e-4 * np.r_[w[:10], 0, 0]
                return (w[-1] * spare + 2 * slopes @ misses + ridge @ w,
                        np.r_[-2 * slopes @ table, spare] + 2 * ridge)
            result = arcqk.minimize(function, np.r_[np.zeros(11), 1], jac=True)
            self.assertTrue(result.success, seed)
            self.assertLess(result.njev, 200, seed)

    def test_a_start_in_one_row(self):
        assert_allclose(arcqk.curve_fit(decay, T, decay(T, 2, 1.5, 1), [[1, 1, 1]])[0], [2, 1.5, 1])


class ScaleTest(unittest.TestCase):
    def test_the_error_of_a_parameter_that_fits_as_zero(self):
        t = np.linspace(-2, 2, 15)
        _, covariance = arcqk.curve_fit(lambda t, slope: slope * t, t, np.cos(t))
        assert_allclose(covariance, np.sum(np.cos(t) ** 2) / 14 / np.sum(t * t), rtol=1e-6)

    def test_errors_in_floats_on_a_high_floor(self):
        data = decay(T, 4, 0.6, 0) + 0.08 * JITTER
        expected = np.diag(optimize.curve_fit(decay, T, data, [4, 1, 1])[1]) ** 0.5
        _, covariance = arcqk.curve_fit(lambda t, *p: decay(np.float32(t), *np.float32(p)), T,
                                        data + 9e4, [4, 1, 9e4])
        assert_allclose(np.diag(covariance) ** 0.5, expected, rtol=0.2)

    def test_a_results_jacobian_in_nanoseconds(self):
        times = 1e-9 * T
        data = 2 * np.exp(-times / 3e-9)
        result = arcqk.least_squares(lambda p: p[0] * np.exp(-times / p[1]) - data, [1, 2e-9])
        assert_allclose(result.jac, np.c_[data / 2, data * times / 9e-18], rtol=1e-7)
