"""Ends that only look like minima, and minima that only look like other ends."""

import unittest

try:
    import numpy as np
    from numpy.testing import assert_allclose
    from scipy import optimize, sparse
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk


def seeded(count):
    return map(np.random.default_rng, range(count))


def decay(t, height, rate, baseline):
    return height * np.exp(-rate * t) + baseline


class SaddleTest(unittest.TestCase):
    def test_a_short_column_buckles_although_its_mode_is_soft(self):
        for n in (8, 20, 31):
            k = n * sparse.diags([-1, np.r_[3, np.full(n - 2, 2), 1], -1], [-1, 0, 1], (n, n))

            def hessian(x):
                return (k - sparse.diags(3.7 / n * np.cos(x))).tocsr()

            for hess in (hessian, None):
                end = arcqk.minimize(lambda x: x @ k @ x / 2 - 3.7 / n * np.sum(1 - np.cos(x)),
                                     np.zeros(n), jac=lambda x: k @ x - 3.7 / n * np.sin(x),
                                     hess=hess)
                self.assertTrue(end.success)
                self.assertGreater(np.linalg.eigvalsh(hessian(end.x).toarray())[0], 0)

    def test_a_small_fit_curves_down_between_its_axes(self):
        for random in seeded(8):
            target = random.uniform(1.5, 4) * random.choice([-1, 1])
            end = arcqk.least_squares(lambda x: np.r_[x, x[0] * x[1] - target], np.zeros(2))
            self.assertTrue(end.success)
            assert_allclose(end.cost, abs(target) - 0.5)

    def test_a_saddle_is_left_in_floats_and_in_large_units(self):
        for unit in (1, 1e4):
            def f(x):
                return np.float32(np.sum(((x / unit) ** 2 - 1) ** 2) + (x[0] - x[1]) ** 2 / unit**2)

            def pull(x):
                return np.r_[1, -1, np.zeros(38)] * 2 * (x[0] - x[1]) / unit**2

            end = arcqk.minimize(
                f, np.zeros(40), jac=lambda x: 4 * x * ((x / unit) ** 2 - 1) / unit**2 + pull(x),
                hessp=lambda x, v: (12 * (x / unit) ** 2 - 4) * v / unit**2 + pull(v))
            self.assertLess(end.fun, 2)  # the worst minimum, where the pair is opposed

    def test_a_saddle_whose_fall_is_lost_in_rounding_is_no_success(self):
        for n in (5, 100):
            end = arcqk.minimize(lambda x: 1e22 + np.sum((x**2 - 1) ** 2), np.zeros(n), gtol=1e-6,
                                 jac=lambda x: 4 * x * (x**2 - 1),
                                 hess=lambda x: sparse.diags(12 * x**2 - 4).tocsr())
            self.assertIn("saddle", end.message)
            self.assertFalse(end.success)

    def test_a_saddle_that_a_loose_tolerance_hides_is_no_failure(self):
        for n, reach in ((1000, 11), (3000, 12), (2000, 12)):
            units, runs = np.exp(np.linspace(0, reach, n)), np.arange(n - 4)[:, None] + range(5)
            energy = arcqk.Energy(n)
            energy.add(lambda u, unit: (unit * u).sum()**4 - 20 * (unit * u).sum()**2, runs,
                       units[runs])
            start = 1e-4 * np.linspace(0, 1, n) * units
            self.assertTrue(arcqk.minimize(energy, start, rtol=1e-6).success)

    def test_ftol_does_not_stop_at_a_saddle(self):
        end = arcqk.minimize(
            lambda x: np.sum((x[1:] - 1) ** 4) + (x[0] ** 2 - 1) ** 2, np.zeros(50), ftol=1e-6,
            jac=lambda x: 4 * np.r_[x[0] * (x[0] ** 2 - 1), (x[1:] - 1) ** 3],
            hess=lambda x: sparse.diags(np.r_[12 * x[0] ** 2 - 4, 12 * (x[1:] - 1) ** 2]))
        self.assertTrue(end.success)
        self.assertLess(end.fun, 1e-3)


class MinimumTest(unittest.TestCase):
    def test_a_weak_barrier_is_no_plateau(self):
        for random in seeded(6):
            t, weight = random.normal(size=90), 10 ** random.uniform(-11, -8)
            with np.errstate(divide="ignore"):
                end = arcqk.minimize(lambda x: np.sum((x - t) ** 2 / 2 - weight * np.log(x)),
                                     np.ones(90), jac=lambda x: x - t - weight / x,
                                     hess=lambda x: sparse.diags(1 + weight / x**2),
                                     bounds=optimize.Bounds(0, np.inf))
            self.assertTrue(end.success, end.message)
            assert_allclose(end.x, (t + np.sqrt(t**2 + 4 * weight)) / 2, atol=1e-6)

    def test_curves_with_a_sparse_jacobian_fit_as_well_as_alone(self):
        t, count = np.linspace(0.1, 4, 12), 57

        def rise(p):
            return (1 + np.tanh(p[..., 2:] * (t - p[..., 1:2]) / 2)) / 2

        def model(p):
            return p[..., :1] * rise(p)

        def jacobian(x):
            p = x.reshape(count, 3)
            slope = model(p) * (1 - rise(p))
            return sparse.block_diag(
                np.stack([rise(p), -slope * p[:, 2:], slope * (t - p[:, 1:2])], 2), "csr")

        for random in seeded(6):
            truth = random.uniform([1, 1.3, 1.5], [5, 2.7, 4], (count, 3))
            data = model(truth) + random.normal(0, 0.01, (count, t.size))
            start = truth * random.uniform(0.7, 1.4, truth.shape)
            alone = sum(optimize.least_squares(lambda p: model(p) - y, guess, method="lm").cost
                        for y, guess in zip(data, truth))
            end = arcqk.least_squares(lambda x: (model(x.reshape(count, 3)) - data).ravel(),
                                      start.ravel(), jacobian)
            self.assertTrue(end.success)
            self.assertLess(end.cost, 1.001 * alone)

    def test_one_stubborn_curve_does_not_stall_a_fit_that_has_a_tolerance(self):
        t, count = np.linspace(0, 5, 30), 40
        for random in seeded(3):
            truth = random.uniform([1, 0.5, 0], [5, 2, 1], (count, 3))
            data = np.array([decay(t, *p) for p in truth])
            data[0] = 3 - 0.5 * t  # which fits best at infinity
            fit = arcqk.Residuals((count, 3))
            fit.add(lambda p, t, y: [decay(t, *p) - y], np.repeat(np.arange(count), t.size),
                    np.tile(t, count), data.ravel())
            self.assertLess(arcqk.least_squares(fit, np.ones((count, 3)), gtol=1e-4).cost, 1e-2)

    def test_curve_fit_returns_where_rounding_puts_gtol_out_of_reach(self):
        t = np.linspace(0, 8, 60)
        for random in seeded(6):
            height = 10 ** random.uniform(5, 9)
            truth = np.array([height, random.uniform(0.4, 2), height / 10])
            fit = (decay, t, 1.0 * random.poisson(decay(t, *truth)), 1.2 * truth)
            assert_allclose(arcqk.curve_fit(*fit, gtol=1e-8)[0], optimize.curve_fit(*fit)[0], 1e-5)

    def test_decays_on_a_high_baseline_are_found_from_ones(self):
        t = np.linspace(0, 7, 60)
        for random, loss in zip(seeded(24), ["soft_l1", "linear"] * 12):
            truth = 10 ** random.uniform(0, 3), random.uniform(0.4, 2), 10 ** random.uniform(2, 5)
            y = decay(t, *truth) + 0.02 * truth[0] * random.standard_normal(t.size)
            y[3::9] += truth[0] / 2
            with np.errstate(all="ignore"):
                best, ours = (library.least_squares(lambda p: decay(t, *p) - y, start, loss=loss)
                              for library, start in ((optimize, truth), (arcqk, np.ones(3))))
            self.assertTrue(ours.success)
            self.assertLess(ours.cost, 1.001 * best.cost)

    def test_a_narrow_line_that_is_computed_in_floats_has_the_errors_of_doubles(self):
        def line(t, height, centre, width, baseline):
            return height * np.exp(-((t - centre) / width) ** 2 / 2) + baseline

        for random in seeded(20):
            height, centre, width = 10 ** random.uniform([0, 2, -1.3], [3, 3.8, 0])
            t = np.float32(centre + width * np.linspace(-5, 5, 80)).astype(float)
            y = line(t, height, centre, width, 2) + 0.02 * height * random.standard_normal(80)
            fit = t, y, [0.8 * height, centre + 0.3 * width, 1.2 * width, 1]
            ours = arcqk.curve_fit(lambda t, *p: line(np.float32(t), *np.float32(p)), *fit)[1]
            assert_allclose(np.diag(ours), np.diag(optimize.curve_fit(line, *fit)[1]), 0.2)

    def test_a_sharp_robust_loss_takes_few_steps(self):
        for random, loss in zip(seeded(4), ["huber", "soft_l1"] * 2):
            a = sparse.random(1000, 200, 0.03, "csr", random_state=random)
            y = a @ random.normal(size=200) + 0.1 * random.standard_cauchy(1000)
            end = arcqk.least_squares(lambda x: a @ x - y, np.zeros(200), lambda x: a, loss=loss,
                                      f_scale=0.01)
            z = end.fun / 0.01
            pull = np.clip(z, -1, 1) if loss == "huber" else z / np.hypot(1, z)
            self.assertLess(abs(a.T @ pull).max(), 1e-3)
            self.assertLess(end.summary["iterations"], 35)
