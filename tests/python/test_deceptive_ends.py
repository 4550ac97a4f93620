"""Fits from poor starts, whose paths lead to the ends that look most like minimisers."""

import unittest

try:
    import numpy as np
    from scipy import optimize
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk


def lorentzian(p, t):
    return p[0] / (1 + ((t - p[1]) / p[2]) ** 2) + p[3]


def decay(p, t):
    return p[0] * np.exp(-t / p[1]) + p[2]


class Fit:
    """Half the sum of squared misses of `model`, on data that `truth` makes.

    The data span 4 units of time, and `noise` is a share of the first parameter.
    """

    def __init__(self, model, truth, points, time_unit, noise=0.0, origin=0.0):
        self.model, self.truth = model, np.array(truth)
        self.t = time_unit * (origin + np.linspace(0.05, 4, points))
        jitter = np.random.default_rng(0).standard_normal(points)
        self.data = model(truth, self.t) + noise * truth[0] * jitter

    def residuals(self, p):
        return self.model(p, self.t) - self.data

    def objective(self, p):
        return np.sum(self.residuals(p) ** 2) / 2

    def jacobian(self, p):
        steps = 1e-100 * np.abs(self.truth)
        return np.array([self.residuals(p + 1j * step).imag for step in np.diag(steps)]).T / steps

    def gradient(self, p):
        return self.residuals(p) @ self.jacobian(p)

    def hessian(self, p):
        steps = 1e-5 * np.maximum(np.abs(p), 1e-3 * np.abs(self.truth))
        rows = np.array([self.gradient(p + step) - self.gradient(p - step)
                         for step in np.diag(steps)]) / (2 * steps[:, None])
        return (rows + rows.T) / 2


class DeceptiveEndTest(unittest.TestCase):
    def setUp(self):
        self.addCleanup(np.seterr, **np.seterr(all="ignore"))

    def assert_honest(self, fit, result, lower=-np.inf, upper=np.inf):
        """After a success, SciPy's tight fit in the answer's units must not lower f."""
        if result.success:
            unit, size = fit.truth, np.ptp(fit.data)
            end = optimize.least_squares(
                lambda q: fit.residuals(q * unit) / size, result.x / unit,
                lambda q: fit.jacobian(q * unit) * unit / size, (lower / unit, upper / unit),
                ftol=1e-15, xtol=1e-15, gtol=None, max_nfev=300).x * unit
            self.assertLessEqual(fit.objective(result.x),
                                 fit.objective(end) * (1 + 1e-6) + 1e-12 * size ** 2)

    def solve_within(self, fit, lower, upper):
        result = arcqk.minimize(fit.objective, np.ones(len(lower)), jac=fit.gradient,
                                hess=fit.hessian, bounds=optimize.Bounds(lower, upper))
        self.assert_honest(fit, result, lower, upper)

    def test_a_peak_that_stays_far_from_the_data(self):
        fit = Fit(lorentzian, [2.54e-11, 1.28e8, 1.96e7, 5.31e-12], 51, 6.5e7, 0.008)
        self.solve_within(fit, [2.67e-11, -np.inf, 0.5, -np.inf], [2, np.inf, 6.5e9, np.inf])

    def test_a_peak_whose_height_and_width_fall_onto_their_bounds(self):
        fit = Fit(lorentzian, [3.94, 7.02, 0.767, 0.804], 75, 3.25, 0.004)
        self.solve_within(fit, [8.2e-7, -np.inf, 3.3e-6, -np.inf], [82, np.inf, 325, np.inf])

    def test_a_line_whose_intercept_barely_matters_beside_its_slope(self):
        fit = Fit(lambda p, t: p[0] * t + p[1], [5.176e-13, -9.72e5], 36, 1.0945e11, origin=1.716e7)
        self.assert_honest(fit, arcqk.minimize(fit.objective, [0, 0], jac=fit.gradient))

    def test_a_decay_that_flattens_into_a_line_as_its_terms_cancel(self):
        fit = Fit(decay, [0.2816, 1.303, 0.1595], 39, 1.7425, 0.009)
        self.assert_honest(fit, arcqk.minimize(fit.objective, np.ones(3)))

    def test_a_tiny_fast_decay_that_is_a_line_from_the_start(self):
        height, time = 8.782888893449965e-12, 8.877382936829296e-08
        fit = Fit(decay, [2.2654888 * height, 1.75261908 * time, 1.65400664 * height], 31, time)
        self.solve_within(fit, [1e-6 * height, 1e-6 * time, -np.inf], [2, 2, np.inf])

    def test_a_long_slope_that_resembles_noise(self):
        fit = Fit(lambda p, t: p[0] * p[1] * np.exp(-p[2] * t), [1.237e9, 0.915, 1.738e-3], 77,
                  611.8)
        self.assert_honest(fit, arcqk.least_squares(fit.residuals, np.ones(3)))

    def test_nearly_singular_pairs_are_not_blamed_on_a_preconditioner(self):
        """The decay becomes a spike at the first point, whose height and lifetime trade off."""
        for height in (0.41, 0.412, 0.42):
            fit = Fit(decay, [height, 0.497, 0.164], 61, 0.292, 3e-4)
            self.assertNotIn("preconditioner", arcqk.minimize(fit.objective, np.ones(3)).message)
